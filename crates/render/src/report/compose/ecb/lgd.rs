//! Section 2.6, for LGD models, and sections 2.7 and 2.8, for estimates in default.

use plumbline_schema::format::Unit;

use super::form::{Form, Statistic};
use super::pd;
use crate::ecb_sources::{
    CLOSED, COLLATERALISATION, DAYS, EAD, ELBE, ELBE_TEST, EXPOSURE, FORCED, IN_DEFAULT_TEST, LGD, LGD_POOLS_END,
    LGD_POOLS_START, LGD_RANKING, LGD_TEST, LGD_WITHOUT_DOWNTURN, NO_ESTIMATE, OPEN_END, OPEN_START, RWEA, STABILITY,
    START, Source,
};

pub(super) fn fill(form: &mut Form) {
    form.section("2.6.2.1", "t test of the LGDs");
    t_test(form, &LGD_TEST);
    form.profiled_by_group(&CLOSED, "Mean estimate without downturn", Statistic::Of("mean", LGD_WITHOUT_DOWNTURN));
    form.columns(&LGD_RANKING, "matrix", &["predicted_class", "observed_class"], &[("Facilities in a cell", "count")]);
    form.caution("A cell of estimated against realised classes that is not listed holds no facility.");

    form.section("2.6.3.1", "Current gAUC of the LGDs against the initial gAUC");
    generalised_auc(form, &LGD_RANKING);

    form.section("2.6.4.1", "LGD assignment process statistics");
    form.profiled(&START, "Facilities at the start", Statistic::Rows);
    form.profiled(&NO_ESTIMATE, "Facilities with a missing estimate", Statistic::Rows);
    form.profiled(&FORCED, "Facilities with a forced estimate", Statistic::Rows);

    form.section("2.6.4.2", "LGD application portfolio distribution");
    for (moment, pools) in [("start", &LGD_POOLS_START), ("end", &LGD_POOLS_END)] {
        let at = |figure: &str| format!("{figure} at the {moment}");
        form.profiled_by_group(pools, &at("Facilities"), Statistic::Rows);
        form.profiled_by_group(pools, &at("Mean LGD"), Statistic::Of("mean", LGD));
        form.profiled_by_group(pools, &at("Mean collateralisation"), Statistic::Of("mean", COLLATERALISATION));
        form.profiled_by_group(pools, &at("Original exposure"), Statistic::Of("sum", EXPOSURE));
    }
    form.values(&STABILITY, &[("PSI", "psi")]);

    form.section("2.6.4.3", "Open workouts");
    for (moment, open) in [("start", &OPEN_START), ("end", &OPEN_END)] {
        let at = |figure: &str| format!("{figure} at the {moment}");
        form.profiled(open, &at("Facilities"), Statistic::Rows);
        form.profiled(open, &at("Mean days in default"), Statistic::Of("mean", DAYS));
        form.profiled(open, &at("Exposure"), Statistic::Of("sum", EAD));
        form.profiled(open, &at("Mean ELBE"), Statistic::Of("mean", ELBE));
        form.profiled(open, &at("RWEA"), Statistic::Of("sum", RWEA));
    }

    form.section("2.6.4.4", "Closed workouts");
    form.profiled(&CLOSED, "Mean days of closed workouts", Statistic::Of("mean", DAYS));
}

pub(super) fn fill_in_default(form: &mut Form) {
    for (number, title, source, p_value) in [
        ("2.7.2.1", "t test of the ELBE", &ELBE_TEST, "Two-sided p-value"),
        ("2.8.2.1", "t test of the LGD in default", &IN_DEFAULT_TEST, "One-sided p-value"),
    ] {
        form.section(number, title);
        let figures = [
            ("Facilities", "n"),
            ("Mean ELBE", "mean_elbe"),
            ("Mean LGD in default", "mean_lgd"),
            ("Mean realised LGD", "mean_observed"),
            ("Test statistic", "t"),
            ("Variance", "variance"),
            (p_value, "p_value"),
        ];
        form.columns(source, "times", &["time"], &figures);
        for (figure, name) in figures {
            form.columns(source, "pools", &["time", "pool"], &[(&format!("{figure}, by pool"), name)]);
        }
    }
}

pub(super) fn t_test(form: &mut Form, source: &Source) {
    let figures = [
        ("Facilities", "n"),
        ("Mean estimate", "mean_predicted"),
        ("Mean realised", "mean_observed"),
        ("Test statistic", "t"),
        ("Variance", "variance"),
        ("p-value", "p_value"),
    ];
    form.values_and_columns(source, "pools", "pool", &figures);
}

pub(super) fn generalised_auc(form: &mut Form, source: &Source) {
    form.values(source, &[("Current gAUC", "gauc")]);
    form.product(source, "Variance of the current gAUC", ["gauc_standard_error"; 2], Unit::Number);
    form.values(source, &[("Test statistic", "initial_z"), ("p-value", "initial_p_value")]);
    pd::initial_sample(form, "gAUC");
}
