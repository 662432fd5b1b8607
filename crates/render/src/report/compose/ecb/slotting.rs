//! Section 2.10, for specialised lending in slots.

use super::form::Form;
use crate::ecb_sources::{MIGRATION, SLOTTING};

pub(super) fn fill(form: &mut Form) {
    form.section("2.10.1", "Test of the slots' expected loss");
    let figures = [
        ("Expected loss", "expected_loss"),
        ("Closed workouts", "closed"),
        ("Mean default rate", "mean_default_rate"),
        ("Mean loss rate", "mean_loss"),
        ("Variance of the mean default rate", "default_rate_variance"),
        ("Variance of the mean loss rate", "loss_variance"),
        ("Variance of their product", "variance"),
        ("Z", "z"),
        ("p-value", "p_value"),
    ];
    form.values_and_columns(&SLOTTING, "slots", "grade", &figures);
    form.columns(&SLOTTING, "history", &["grade", "period"], &[("Customers", "obligors"), ("Defaults", "defaults")]);

    form.section("2.10.2", "Loan tenor check");
    form.values(
        &SLOTTING,
        &[
            ("Customers with under 2.5 years to run (N)", "short_customers"),
            ("Of those, extended (M1)", "extended"),
            ("Extended, and still under 2.5 years (M2)", "extended_short"),
            ("M1 / N", "extended_share"),
            ("M2 / N", "extended_short_share"),
        ],
    );

    form.section("2.10.3", "Migration between slots");
    form.columns(&MIGRATION, "matrix", &["from", "to"], &[("Customers", "obligors")]);
    form.caution("The instructions have slots 1 to 5 and two exits, so slot 5 belongs in the grade order.");
}
