//! Section 2.5, for PD models.

use plumbline_schema::format::Unit;

use super::form::{Form, Statistic};
use crate::ecb_sources::{
    AFTER_EXCLUSIONS, AUC, BEFORE_EXCLUSIONS, CONCENTRATION, DEFAULT, DEFICIENCIES, EXPOSURE, GRADES, JEFFREYS,
    MIGRATION, OUTDATED, OVERRIDES, PD, TRANSFERRED,
};

pub(super) fn fill(form: &mut Form) {
    rating_process(form);

    form.section("2.5.3.1", "Jeffreys test of the PDs");
    let figures = [("PD", "pd"), ("Customers (N)", "obligors"), ("Defaults (D)", "defaults"), ("p-value", "p_value")];
    form.values_and_columns(&JEFFREYS, "grades", "grade", &figures);
    form.profiled_by_group(&GRADES, "Original exposure", Statistic::Of("sum", EXPOSURE));

    form.section("2.5.4.1", "Current AUC against the initial AUC");
    form.values(&AUC, &[("Current AUC", "auc")]);
    form.product(&AUC, "Variance of the current AUC", ["auc_standard_error"; 2], Unit::Number);
    form.values(&AUC, &[("Test statistic", "initial_z"), ("p-value", "initial_p_value")]);
    initial_sample(form, "AUC");
    form.typed(&["Several years are pooled"]);

    stability(form);
}

/// What was found when the model was built, for a measure of ranking.
pub(super) fn initial_sample(form: &mut Form, measure: &str) {
    form.typed(&[&format!("Initial {measure}"), &format!("Variance of the initial {measure}")]);
    form.typed(&["Start of the initial sample", "End of the initial sample", "Size of the initial sample"]);
}

fn rating_process(form: &mut Form) {
    form.section("2.5.2.1", "Rating process statistics");
    form.profiled(&BEFORE_EXCLUSIONS, "Customers before exclusions (M)", Statistic::Rows);
    form.profiled(&AFTER_EXCLUSIONS, "Customers after exclusions (N)", Statistic::Rows);
    form.profiled(&DEFICIENCIES, "Process deficiencies: customers", Statistic::Rows);
    form.typed(&["Process deficiencies: can occur"]);
    for source in [&OUTDATED, &TRANSFERRED] {
        let of = |figure: &str| format!("{}: {figure}", source.label);
        form.profiled(source, &of("customers"), Statistic::Rows);
        form.profiled(source, &of("mean PD"), Statistic::Of("mean", PD));
        form.profiled(source, &of("defaults"), Statistic::Of("sum", DEFAULT));
        form.typed(&[&of("can occur")]);
    }

    form.section("2.5.2.2", "Overrides");
    form.values(&OVERRIDES, &[("Customers (N)", "obligors"), ("Overrides", "overrides")]);
    form.typed(&["Overrides can occur"]);

    form.section("2.5.2.3", "Technical defaults");
    form.product(&OVERRIDES, "Technical defaults", ["obligors", "technical_default_rate"], Unit::Count);
    form.typed(&["Technical defaults are assessed"]);
}

fn stability(form: &mut Form) {
    const MOVE: &[&str] = &["from", "to"];
    form.section("2.5.5.1", "Customer migrations");
    form.values(&MIGRATION, &[("Upper bandwidth", "upper_bandwidth"), ("Lower bandwidth", "lower_bandwidth")]);

    form.section("2.5.5.2", "Stability of the migration matrix");
    form.columns(&MIGRATION, "matrix", MOVE, &[("Relative frequency", "probability")]);
    form.columns(&MIGRATION, "z_tests", MOVE, &[("z", "z"), ("p-value", "p_value")]);
    form.caution("The instructions have three exits: default, another model, and an ended relationship.");

    form.section("2.5.5.3", "Concentration in rating grades");
    form.values(
        &CONCENTRATION,
        &[
            ("Herfindahl index by number", "herfindahl"),
            ("Herfindahl index by exposure", "ead_herfindahl"),
            ("p-value", "p_value"),
            ("Initial Herfindahl index", "initial_herfindahl"),
            ("Grades of the initial sample", "initial_grades"),
        ],
    );
    form.typed(&["Start of the initial sample", "End of the initial sample", "Size of the initial sample"]);
}
