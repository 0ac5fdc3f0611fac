//! FDR over clusters that are fixed in advance (Benjamini and Heller 2007).

pub mod cluster_fdr;
pub mod correlation;
pub mod procedure;
pub mod trimming;
