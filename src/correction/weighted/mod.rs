//! Procedures that weight each test by its power or by its chance of an effect (Zheng et al. 2023).

pub mod adapt;
pub mod boca_leek;
pub mod camt;
pub mod camt_model;
pub mod camt_rule;
pub mod given;
pub mod ihw;
pub mod ihw_programme;
pub mod optimal_weights;
pub mod ten_percent_rule;
pub mod wabh;
