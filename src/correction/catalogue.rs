//! Every correction. The form, validation, the methods text and the command line's help all read this list.

use super::*;

pub static METHODS: &[Method] = &[
    permuted::FWER,
    familywise::BONFERRONI,
    familywise::HOLM,
    step_up::BH,
    permuted::FDR,
    step_up::BY,
    step_up::TWO_STAGE,
    storey::METHOD,
    permuted::TFCE,
    permuted::CLUSTER_SIZE,
    permuted::CLUSTER_MASS,
    cluster_fdr::METHOD,
    wabh::METHOD,
    ten_percent_rule::METHOD,
    weighted::BH,
    weighted::HOLM,
    ihw::METHOD,
    adapt::METHOD,
    camt::METHOD,
    boca_leek::METHOD,
    laws::METHOD,
    napa::METHOD,
    gap::METHOD,
    binned_eb::METHOD,
    familywise::UNCORRECTED,
];

pub fn find(name: &str) -> Option<&'static Method> {
    METHODS.iter().find(|method| method.name == name)
}
