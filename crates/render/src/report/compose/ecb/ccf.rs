//! Section 2.9, for CCF models and direct estimates of EAD.

use plumbline_schema::format::{self, Unit};

use super::form::{Form, Statistic};
use super::lgd;
use crate::ecb_sources::{
    AFTER_EXCLUSIONS, BEFORE_EXCLUSIONS, CCF, CCF_POOLS_END, CCF_POOLS_START, CCF_RANKING, CCF_TEST, DEFICIENCIES,
    DIRECT_DEFAULTS, DIRECT_END, DIRECT_START, DRAWN, EAD, EAD_TEST, EXPOSURE, FLOORED, NO_ESTIMATE, OUTLIERS,
    REALISED, STABILITY, START, UNDRAWN, UNESTIMATED, USAGE,
};

const LEVELS: [f64; 7] = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95];

pub(super) fn fill(form: &mut Form) {
    form.section("2.9.2", "The sample of defaults");
    form.profiled(&BEFORE_EXCLUSIONS, "Defaults before exclusions", Statistic::Rows);
    form.profiled(&AFTER_EXCLUSIONS, "Defaults after exclusions", Statistic::Rows);
    for source in [&DEFICIENCIES, &OUTLIERS, &UNESTIMATED, &DIRECT_DEFAULTS] {
        form.profiled(source, source.label, Statistic::Rows);
    }

    form.section("2.9.3.1", "t test of the CCFs");
    lgd::t_test(form, &CCF_TEST);
    form.profiled(&REALISED, "Least realised CCF", Statistic::Of("min", CCF));
    for level in LEVELS {
        form.quantile(&REALISED, &format!("{} quantile of realised CCFs", format::level(level)), CCF, level);
    }
    form.profiled(&REALISED, "Greatest realised CCF", Statistic::Of("max", CCF));
    form.profiled(&REALISED, "Mean realised CCF, weighted by the undrawn amount", Statistic::Of("weighted_mean", CCF));
    form.share(&FLOORED, "Share floored, of the defaults after exclusions", &AFTER_EXCLUSIONS);
    form.share(&OUTLIERS, "Share excluded as outliers, of the defaults before exclusions", &BEFORE_EXCLUSIONS);
    form.typed(&["Floor"]);
    form.caution(
        "The instructions print this statistic with the sum of the errors. It is computed with their mean, as for LGD.",
    );

    form.section("2.9.3.2", "t test of direct EAD estimates");
    form.values(
        &EAD_TEST,
        &[("Facilities", "n"), ("Test statistic", "t"), ("Variance", "variance"), ("p-value", "p_value")],
    );
    form.product(&EAD_TEST, "Sum of the estimates", ["n", "mean_predicted"], Unit::Number);
    form.product(&EAD_TEST, "Sum of the drawings", ["n", "mean_observed"], Unit::Number);

    form.section("2.9.4.1", "Current gAUC of the CCFs against the initial gAUC");
    lgd::generalised_auc(form, &CCF_RANKING);

    application_portfolio(form);
}

fn application_portfolio(form: &mut Form) {
    form.section("2.9.5.1", "CCF assignment process statistics");
    form.profiled(&START, "Facilities at the start", Statistic::Rows);
    form.profiled(&NO_ESTIMATE, "Facilities without an estimate", Statistic::Rows);

    form.section("2.9.5.2", "CCF application portfolio distribution");
    for (moment, pools) in [("start", &CCF_POOLS_START), ("end", &CCF_POOLS_END)] {
        let at = |figure: &str| format!("{figure} at the {moment}");
        form.profiled_by_group(pools, &at("Facilities"), Statistic::Rows);
        form.profiled_by_group(pools, &at("Mean CCF"), Statistic::Of("mean", CCF));
        form.profiled_by_group(pools, &at("Mean line usage"), Statistic::Of("mean", USAGE));
        form.profiled_by_group(pools, &at("Undrawn amount"), Statistic::Of("sum", UNDRAWN));
    }
    form.values(&STABILITY, &[("PSI", "psi")]);

    form.section("2.9.5.3", "Application portfolio with direct EAD estimates");
    for (moment, direct) in [("start", &DIRECT_START), ("end", &DIRECT_END)] {
        let at = |figure: &str| format!("{figure} at the {moment}");
        form.profiled(direct, &at("Facilities"), Statistic::Rows);
        form.profiled(direct, &at("EAD"), Statistic::Of("sum", EAD));
        form.profiled(direct, &at("Drawings"), Statistic::Of("sum", DRAWN));
        form.profiled(direct, &at("Original exposure"), Statistic::Of("sum", EXPOSURE));
    }
}
