//! Section 2.4, which every model has.

use plumbline_schema::report::Framework;

use super::form::{Form, Statistic};
use crate::ecb_sources::{DEFAULTED_END, DEFAULTED_START, EAD, END, GRADE, RWEA, START};

pub(super) fn fill(form: &mut Form, frameworks: &[Framework]) {
    let plan = form.study.plan;
    let is_for = |wanted: [Framework; 2]| frameworks.iter().any(|framework| wanted.contains(framework));

    form.section("2.4.1", "General information");
    form.typed(&["Country", "Legal entity identifier (LEI)", "Name of the institution", "Model id"]);
    form.written("Observation period", &plan.report.cover.period);

    form.section("2.4.2", "Validation information");
    form.typed(&[
        "Material model change in the period",
        "Overall assessment, from 1 to 4",
        "Model version",
        "Grades or pools changed",
        "Downturn component is separable",
        "References to the validation report",
        "Comments",
    ]);

    form.section("2.4.3", "Portfolio information");
    for (moment, portfolio, defaulted) in [("start", &START, &DEFAULTED_START), ("end", &END, &DEFAULTED_END)] {
        let at = |figure: &str| format!("{figure} at the {moment}");
        form.profiled(portfolio, &at("RWEA"), Statistic::Of("sum", RWEA));
        form.profiled(portfolio, &at("EAD or exposure value"), Statistic::Of("sum", EAD));
        form.profiled(portfolio, &at("Customers or facilities"), Statistic::Rows);
        form.profiled(portfolio, &at("Grades or pools in use"), Statistic::Of("distinct", GRADE));
        if is_for([Framework::EcbPd, Framework::EcbSlotting]) {
            form.profiled(defaulted, &at("Defaults"), Statistic::Rows);
            form.profiled(defaulted, &at("Defaulted exposure"), Statistic::Of("sum", EAD));
        }
    }
    if is_for([Framework::EcbLgd, Framework::EcbCcf]) || frameworks.contains(&Framework::EcbInDefault) {
        form.typed(&["The model is continuous or has over 20 pools", "Date of the estimates"]);
    }
}
