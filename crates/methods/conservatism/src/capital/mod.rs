//! What the methods on capital for model risk share: a validation sample beside today's portfolio.

mod compare_models;
mod model_risk;
mod model_risk_charts;
mod model_risk_periods;
mod model_risk_sources;

use std::collections::HashMap;

use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::loans;
use plumbline_method::data::frame::Rows;
use plumbline_method::judge::{Claim, Level};
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::difference_estimator::{Book, Errors, SampledLoan, Variance};
use plumbline_stats::data::order;

use crate::{figures, groups, pivotal};

pub(crate) fn methods() -> Vec<Method> {
    vec![model_risk::method(), compare_models::method(), model_risk_periods::method()]
}

pub(crate) const SAMPLE: &str = "main";
pub(crate) const PORTFOLIO: &str = "portfolio";
/// Under so many defaults the sample's own variance cannot be trusted.
pub(crate) const FEW_DEFAULTS: f64 = 10.0;

const VARIANCES: &[(&str, &str, Variance)] =
    &[("floored", "Floored at the model's", Variance::Floored), ("empirical", "As measured", Variance::Empirical)];

pub(crate) const CLAIM: Claim =
    Claim { wrong: "the model underestimates the loss", sound: "the model's expected loss is high enough" };

pub(crate) fn loss_level(material: f64) -> Level {
    Level {
        truth: "the true mean loss",
        estimate: "the model's",
        too_prudent: "the model overestimates the loss",
        material,
    }
}

/// "lost 12.0 a loan where the model expected 9.00", to follow a subject.
pub(crate) fn lost(realised: f64, predicted: f64) -> String {
    format!("lost {} a loan where the model expected {}", format::number(realised), format::number(predicted))
}

/// Both tables of the examples. `shared` are the roles that both take, beside the amounts.
pub(crate) fn example(shared: &[(&str, &str)], in_sample: &[(&str, &str)]) -> Example {
    let shared = [&[("ead", "ead"), ("lgd", "lgd"), ("ccf", "ccf")], shared].concat();
    Example::new(
        "Eight years of synthetic loans, in which large exposures default more often than their PD says, and a \
         synthetic portfolio.",
    )
    .main("validation_loans.csv", &[&[("default", "default")], in_sample, &shared].concat())
    .table(PORTFOLIO, "current_portfolio.csv", &shared)
}

pub(crate) fn default_role() -> Role<Vec<f64>> {
    loans::default_role().help("Whether the loan defaulted.")
}

pub(crate) fn ead_role() -> Role<Option<Vec<f64>>> {
    Role::not_negative("EAD")
        .help("In both tables or neither. Without it, losses are per unit lent.")
        .named(&["ead", "exposure"])
        .optional()
}

pub(crate) fn lgd_role() -> Role<Option<Vec<f64>>> {
    Role::not_negative("LGD").help("As a fraction. Otherwise the option is used.").named(&["lgd"]).optional()
}

pub(crate) fn ccf_role() -> Role<Option<Vec<f64>>> {
    Role::not_negative("CCF").help("As a fraction. Otherwise the option is used.").named(&["ccf"]).optional()
}

pub(crate) fn weight_role() -> Role<Option<Vec<f64>>> {
    Role::positive("Sampling weight")
        .help("One over the loan's chance of being sampled.")
        .named(&["sampling_weight", "sample_weight"])
        .optional()
}

pub(crate) fn level_option() -> Setting<f64> {
    pivotal::level_option(0.95).help("The probability that next period's mean loss stays within the bound.")
}

/// The LGD or the CCF.
pub(crate) fn rate_option(label: &str) -> Setting<f64> {
    Setting::fraction(label).at_least(0.0).at_most(10.0).default(1).help("For a table without that column.")
}

pub(crate) fn variance_option() -> Setting<Variance> {
    Setting::choice("Variance of errors", VARIANCES).help("With few defaults the measured one is far too small.")
}

/// A role that both tables must have, or neither.
pub(crate) fn check_paired(role: &str, in_sample: bool, (other, in_other): (&str, bool)) -> Result<()> {
    if in_sample == in_other {
        return Ok(());
    }
    let (having, lacking) = if in_sample { (SAMPLE, other) } else { (other, SAMPLE) };
    let name = |input| if input == SAMPLE { "the validation sample".to_owned() } else { format!("the {input} table") };
    let message = format!(
        "The role {role} has a column in {} but none in {}. Choose one for both, or for neither.",
        name(having),
        name(lacking)
    );
    Err(Error::invalid_plan(message).at_role(lacking, role))
}

/// One table's columns for what a loan loses on default.
pub(crate) struct Exposures<'a> {
    pub(crate) rows: &'a Rows,
    pub(crate) ead: Option<&'a [f64]>,
    pub(crate) lgd: Option<&'a [f64]>,
    pub(crate) ccf: Option<&'a [f64]>,
}

/// The [`Exposures`] of a table with the roles `ead`, `lgd` and `ccf`.
macro_rules! exposures {
    ($table:expr) => {
        $crate::capital::Exposures {
            rows: &$table.rows,
            ead: $table.ead.as_deref(),
            lgd: $table.lgd.as_deref(),
            ccf: $table.ccf.as_deref(),
        }
    };
}
pub(crate) use exposures;

impl Exposures<'_> {
    fn amounts(&self, input: &str, (lgd, ccf): (f64, f64)) -> Result<Vec<f64>> {
        let at = |column: Option<&[f64]>, otherwise: f64, row: usize| column.map_or(otherwise, |values| values[row]);
        // An overflow times 0 is NaN, and stands for a loss of nothing.
        let amount = |row| (at(self.ead, 1.0, row) * at(self.lgd, lgd, row) * at(self.ccf, ccf, row)).max(0.0);
        let amounts: Vec<f64> = (0..self.rows.count()).map(amount).collect();
        let Some(problem) = figures::extreme_size(&amounts) else { return Ok(amounts) };
        let message =
            format!("EAD × LGD × CCF has values {problem} to compute with. Check the columns, or rescale them.");
        Err(Error::limit_exceeded(message).at_input(input))
    }
}

/// Both tables, but for their PDs.
pub(crate) struct Loans<'a> {
    /// What each loan loses on default.
    pub(crate) sample_amounts: Vec<f64>,
    pub(crate) portfolio_amounts: Vec<f64>,
    default: &'a [f64],
    weight: Option<&'a [f64]>,
}

impl<'a> Loans<'a> {
    /// `rates` are the LGD and the CCF for a table without those columns.
    pub(crate) fn new(
        (sample, portfolio): (Exposures, Exposures),
        (default, weight): (&'a [f64], Option<&'a [f64]>),
        rates: (f64, f64),
        report: &mut Report,
    ) -> Result<Self> {
        check_paired("ead", sample.ead.is_some(), (PORTFOLIO, portfolio.ead.is_some()))?;
        sample.rows.require(2)?;
        portfolio.rows.require(1)?;
        figures::check_size(sample.rows, "weight", weight.unwrap_or_default())?;
        for (name, columns, rate) in
            [("LGD", [sample.lgd, portfolio.lgd], rates.0), ("CCF", [sample.ccf, portfolio.ccf], rates.1)]
        {
            if columns.iter().flatten().count() == 1 {
                let message = format!(
                    "Only one table has a column for the {name}, and the other takes {}. Unless they are alike, the \
                     sample's bias does not carry over.",
                    format::level(rate)
                );
                report.warn("unlike_tables", message);
            }
        }
        Ok(Self {
            sample_amounts: sample.amounts(SAMPLE, rates)?,
            portfolio_amounts: portfolio.amounts(PORTFOLIO, rates)?,
            default,
            weight,
        })
    }

    /// A sample row's default flag and weight.
    pub(crate) fn outcome(&self, row: usize) -> (f64, f64) {
        (self.default[row], self.weight.map_or(1.0, |weights| weights[row]))
    }

    /// Of some sample rows, or of all.
    pub(crate) fn errors(&self, rows: Option<&[usize]>, pds: &[f64], variance: Variance) -> Errors {
        let loan = |row: usize| {
            let (default, weight) = self.outcome(row);
            SampledLoan { amount: self.sample_amounts[row], pd: pds[row], default, weight }
        };
        Errors::of(chosen(rows, pds.len()).map(loan), variance)
    }

    /// Of some portfolio rows, or of all.
    pub(crate) fn book(&self, rows: Option<&[usize]>, pds: &[f64]) -> Book {
        Book::of(chosen(rows, pds.len()).map(|row| (self.portfolio_amounts[row], pds[row])))
    }
}

fn chosen(rows: Option<&[usize]>, all: usize) -> impl Iterator<Item = usize> + Clone {
    (0..rows.map_or(all, <[usize]>::len)).map(move |place| rows.map_or(place, |rows| rows[place]))
}

/// A grade's rows in each table. Either list may be empty.
#[derive(Default)]
pub(crate) struct GradeRows {
    pub(crate) label: String,
    pub(crate) sample: Vec<usize>,
    pub(crate) portfolio: Vec<usize>,
}

/// The grades of either table, best first; none without the role.
pub(crate) fn grade_rows(
    (sample_rows, sample): (&Rows, Option<&Labels>),
    (portfolio_rows, portfolio): (&Rows, Option<&Labels>),
    given_order: Option<&[String]>,
) -> Result<Option<(Vec<GradeRows>, Scale)>> {
    check_paired("grade", sample.is_some(), (PORTFOLIO, portfolio.is_some()))?;
    let Some((sample, portfolio)) = sample.zip(portfolio) else { return Ok(None) };
    groups::check_count(sample_rows, "grade", sample)?;
    groups::check_count(portfolio_rows, "grade", portfolio)?;

    let mut by_label: HashMap<&str, GradeRows> = HashMap::new();
    for (label, rows) in sample.names.iter().zip(groups::rows_by_label(sample)) {
        by_label.entry(label).or_default().sample = rows;
    }
    for (label, rows) in portfolio.names.iter().zip(groups::rows_by_label(portfolio)) {
        by_label.entry(label).or_default().portfolio = rows;
    }
    let labels: Vec<&str> = by_label.keys().copied().collect();
    let present: Vec<&str> = order::natural(&labels).into_iter().map(|place| labels[place]).collect();
    let scale = Scale::new(&present, given_order, None, |label| {
        let is_sampled = sample.names.iter().any(|name| name == label);
        let (rows, labels) = if is_sampled { (sample_rows, sample) } else { (portfolio_rows, portfolio) };
        grades::unlisted(rows, "grade", labels, label)
    })?;
    let mut take = |label: &String| Some(GradeRows { label: label.clone(), ..by_label.remove(label.as_str())? });
    Ok(Some((scale.labels.iter().filter_map(&mut take).collect(), scale)))
}

/// Explains the nulls of portfolio grades that have under two sample loans.
pub(crate) fn warn_of_thin_grades(grades: &[GradeRows], report: &mut Report) {
    let thin = grades.iter().filter(|grade| !grade.portfolio.is_empty() && grade.sample.len() < 2);
    let labels: Vec<&str> = thin.map(|grade| grade.label.as_str()).collect();
    if !labels.is_empty() {
        let message = format!(
            "{} cannot be corrected, with under 2 loans in the sample. Check that both tables name the grades alike.",
            groups::named_grades(&labels)
        );
        report.explain_undefined("thin_grade", message);
    }
}

/// What to do about a variance that rests on few defaults.
fn few_defaults_advice(variance: Variance) -> &'static str {
    match variance {
        Variance::Empirical => "the measured variance is likely to be far too small: the floored variance is safer",
        Variance::Floored => "the bound is rough even with the floored variance",
    }
}

/// `subject` opens the sentence.
pub(crate) fn few_defaults_warning(subject: &str, variance: Variance) -> String {
    format!("{subject} had under 10 defaults in the validation sample, so {}.", few_defaults_advice(variance))
}

/// A sentence to close a finding that rests on few defaults; empty otherwise.
pub(crate) fn few_defaults_caveat(defaults: f64, variance: Variance) -> String {
    if defaults >= FEW_DEFAULTS {
        return String::new();
    }
    format!(" With {}, {}.", format::counted(defaults, "default"), few_defaults_advice(variance))
}

pub(crate) const MEANING: &str = "Capital is the source's word for an upper bound on next period's mean loss per \
                                  loan. It is not the regulatory unexpected loss.";

pub(crate) const BOUND_HELP: &str = "The value `bound` is the upper confidence bound of `R`, the ratio of realised to \
    predicted loss. Losses lean to the right, so the test's margin `m` is taken on a logarithmic scale: the bound is \
    `R + b (exp(m / b) − 1)`, where `b` is the greater of `R` and 1.";
