use plumbline_stats::conservatism::difference_estimator::{self, Decomposition, Variance};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;

use super::capital::{self, FEW_DEFAULTS, GradeRows, Loans, PORTFOLIO, exposures};
use super::model_risk_sources::{self as sources, Estimation};
use super::{groups, margin, model_risk_charts};
use crate::methods::credit::loans;
use crate::prelude::*;

/// The share of loans that would have to change grade for the two tables to have one mix.
const LARGE_MIX_SHIFT: f64 = 0.1;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run)
        .template("estimation", "corporate_grades.csv")
        .example(capital::example(&[("pd", "pd"), ("grade", "grade")], &[]))
}

fn pd_role() -> Role<Option<Vec<f64>>> {
    loans::pd_role().help("In both tables or neither. Without it, a loan gets its grade's default rate.").optional()
}

columns! {
    struct Sample as "One row per past loan, with its outcome." {
        default: Vec<f64> = capital::default_role(),
        pd: Option<Vec<f64>> = pd_role(),
        grade: Option<Labels> = loans::grade_role().optional(),
        ead: Option<Vec<f64>> = capital::ead_role(),
        lgd: Option<Vec<f64>> = capital::lgd_role(),
        ccf: Option<Vec<f64>> = capital::ccf_role(),
        weight: Option<Vec<f64>> = capital::weight_role(),
    }
}

columns! {
    struct Portfolio as "One row per loan held today." {
        pd: Option<Vec<f64>> = pd_role(),
        grade: Option<Labels> = loans::grade_role().optional(),
        ead: Option<Vec<f64>> = capital::ead_role(),
        lgd: Option<Vec<f64>> = capital::lgd_role(),
        ccf: Option<Vec<f64>> = capital::ccf_role(),
    }
}

tables! {
    struct Tables {
        main: Sample = "Validation sample",
        portfolio: Portfolio = "Portfolio",
        estimation: Option<Estimation> = "Estimation data",
    }
}

options! {
    struct Options {
        level: f64 = capital::level_option(),
        variance: Variance = capital::variance_option(),
        lgd: f64 = capital::rate_option("LGD"),
        ccf: f64 = capital::rate_option("CCF"),
        factor: Option<f64> = margin::factor_option(),
        grade_order: Option<Vec<String>> = groups::grade_order_option(),
    }
}

/// The whole portfolio, or one of its grades.
struct Bound<'a> {
    label: &'a str,
    parts: Decomposition,
    standard_add_on: f64,
}

fn run(Tables { main: sample, portfolio, estimation }: Tables, options: Options) -> Result<Report> {
    capital::check_paired("pd", sample.pd.is_some(), (PORTFOLIO, portfolio.pd.is_some()))?;
    sources::check_graded_alike(sample.grade.is_some(), estimation.as_ref())?;
    let mut report = Report::default();
    let (graded, scale) = capital::grade_rows(
        (&sample.rows, sample.grade.as_ref()),
        (&portfolio.rows, portfolio.grade.as_ref()),
        options.grade_order.as_deref(),
    )?
    .unzip();
    let outcomes = (&sample.default[..], sample.weight.as_deref());
    let loans =
        Loans::new((exposures!(sample), exposures!(portfolio)), outcomes, (options.lgd, options.ccf), &mut report)?;
    let grade_rows = graded.unwrap_or_else(|| {
        vec![GradeRows {
            label: String::new(),
            sample: (0..sample.rows.count()).collect(),
            portfolio: (0..portfolio.rows.count()).collect(),
        }]
    });

    let given_pds = sample.pd.zip(portfolio.pd);
    let (has_pds, has_estimation) = (given_pds.is_some(), estimation.is_some());
    let sources = sources::sources(&grade_rows, &loans, estimation.as_ref(), has_pds)?;
    let (sample_pds, portfolio_pds) =
        given_pds.map_or_else(|| sources::rates_as_pds(&grade_rows, &sources, &loans, has_estimation), Ok)?;
    let factor = options.factor.unwrap_or_else(|| normal::quantile(options.level));
    let decompose = |grade: Option<&GradeRows>| Decomposition {
        errors: loans.errors(grade.map(|grade| &grade.sample[..]), &sample_pds, options.variance).unless_thin(),
        book: loans.book(grade.map(|grade| &grade.portfolio[..]), &portfolio_pds),
        factor,
    };

    let held = || grade_rows.iter().zip(&sources).filter(|(grade, _)| !grade.portfolio.is_empty());
    let grades: Vec<Bound> = held()
        .map(|(grade, source)| {
            let parts = decompose(Some(grade));
            Bound {
                label: &grade.label,
                parts,
                standard_add_on: parts.book.standard_add_on(source.pd_variance(parts.book.pd), factor),
            }
        })
        .collect();
    let parts = decompose(None);
    let share = |grade: &Bound| grade.parts.book.loans / parts.book.loans;
    let diversified = |add_on: fn(&Bound) -> f64| {
        difference_estimator::diversified(grades.iter().map(|grade| (share(grade), add_on(grade))))
    };
    let overall = Bound { label: "", parts, standard_add_on: diversified(|grade| grade.standard_add_on) };

    let (verdict, finding) = overall.judge(&options, !has_pds && !has_estimation);
    report
        .conclude(verdict, finding)
        .headline(format!("{} a loan", format::number(parts.total())))
        .values(overall.record().number("model_risk_buffer", "Buffer for model risk", overall.buffer()))
        .key_figures(&["standard_el", "bias", "total", "standard_total", "model_risk_buffer"])
        .chart(model_risk_charts::decomposition(&parts, overall.standard_total()));
    if let Some(scale) = scale {
        let corrected = moments::sum(grades.iter().map(|grade| share(grade) * grade.parts.difference_estimate()));
        let rows = grades.iter().map(|grade| {
            Record::new()
                .text("grade", "Grade", grade.label)
                .percent("pd", "PD", grade.parts.book.pd)
                .and(grade.record())
        });
        report
            .values(Record::new().number(
                "stratified_total",
                "Total, grade by grade",
                corrected + diversified(|grade| grade.parts.add_on()),
            ))
            .table("grades", "By grade, per loan", rows)
            .chart(model_risk_charts::by_grade(
                grades.iter().map(|grade| (grade.label, grade.standard_total(), grade.parts.total())),
            ));
        scale.record_in(&mut report);
    }
    if let Some(chart) = model_risk_charts::exposures(&grade_rows, &loans) {
        report.chart(chart);
    }

    warn_of_weak_evidence(&overall, &grades, options.variance, &mut report);
    capital::warn_of_thin_grades(&grade_rows, &mut report);
    if grades.iter().any(|grade| grade.parts.errors.predicted == 0.0 || grade.parts.book.pd.is_nan()) {
        report.explain_undefined(
            "undefined_value",
            "Where the model predicts no loss there is no ratio estimate, and where nothing is at stake no mean PD.",
        );
    }
    if !has_pds && !has_estimation {
        report.warn(
            "in_sample",
            "The PDs are the validation sample's own default rates, so an error in their level cannot show. Give PDs, \
             or the estimation data.",
        );
    }
    let unestimated: Vec<&str> = held()
        .filter(|(_, source)| has_estimation && source.obligors == 0.0)
        .map(|(grade, _)| grade.label.as_str())
        .collect();
    if !unestimated.is_empty() {
        report.warn(
            "small_sample",
            format!(
                "{} had no obligor in the estimation data, so the standard add-on counts just one.",
                groups::named_grades(&unestimated)
            ),
        );
    }
    Ok(report)
}

fn warn_of_weak_evidence(overall: &Bound, grades: &[Bound], variance: Variance, report: &mut Report) {
    let which = |holds: fn(&Decomposition) -> bool| {
        let labels: Vec<&str> = grades.iter().filter(|grade| holds(&grade.parts)).map(|grade| grade.label).collect();
        match labels[..] {
            [] => None,
            [""] => Some("The portfolio".to_owned()),
            _ => Some(groups::named_grades(&labels)),
        }
    };
    if let Some(which) = which(|parts| parts.errors.defaults < FEW_DEFAULTS) {
        report.warn("few_defaults", capital::few_defaults_warning(&which, variance));
    }
    if let Some(which) =
        which(Decomposition::is_negative).or(overall.parts.is_negative().then(|| "The portfolio".to_owned()))
    {
        report.warn(
            "negative_estimate",
            format!(
                "{which} got a corrected expected loss below 0, which no loans can have. Compare the ratio estimate."
            ),
        );
    }
    // Both mixes add up to 1, so half their distance is the sum of the excesses alone.
    let excess = |grade: &Bound| {
        grade.parts.book.loans / overall.parts.book.loans - grade.parts.errors.weight / overall.parts.errors.weight
    };
    let shift = moments::sum(grades.iter().map(|grade| excess(grade).max(0.0)));
    if shift > LARGE_MIX_SHIFT + 1e-12 {
        let message = format!(
            "The portfolio's mix of grades differs from the sample's by {} of the loans, so the overall bias may not \
             carry over. Prefer the total grade by grade.",
            format::percent(shift)
        );
        report.warn("mix_shift", message);
    }
}

impl Bound<'_> {
    fn standard_total(&self) -> f64 {
        self.parts.book.expected_loss + self.standard_add_on
    }

    fn buffer(&self) -> f64 {
        self.parts.total() - self.standard_total()
    }

    fn record(&self) -> Record {
        let parts @ Decomposition { errors, book, .. } = &self.parts;
        let minor = |name, label, value: f64| Record::new().number(name, label, value).minor();
        Record::new()
            .count("n", "Sample loans", errors.loans)
            .minor()
            .count("defaults", "Defaults", errors.defaults)
            .count("portfolio_size", "Portfolio loans", book.loans)
            .minor()
            .number("standard_el", "Standard EL", book.expected_loss)
            .number("bias", "Bias", errors.bias)
            .and(minor("bias_standard_error", "Bias, standard error", errors.bias_variance.sqrt()))
            .and(minor("difference_estimate", "Corrected EL", parts.difference_estimate()))
            .and(minor("ratio_estimate", "Corrected EL, by ratio", parts.ratio_estimate()))
            .and(minor("prediction_error", "Prediction error", parts.prediction_error()))
            .and(minor("estimation_risk", "Estimation risk", parts.estimation_risk()))
            .number("add_on", "Add-on", parts.add_on())
            .number("total", "Total", parts.total())
            .and(minor("total_amount", "Total for all loans", book.loans * parts.total()))
            .and(minor("standard_add_on", "Standard add-on", self.standard_add_on))
            .number("standard_total", "Standard total", self.standard_total())
    }

    fn judge(&self, options: &Options, is_in_sample: bool) -> (Verdict, String) {
        let errors = &self.parts.errors;
        let is_underestimate = -errors.bias > self.parts.estimation_risk();
        let verdict = match () {
            () if is_underestimate => Verdict::Fail,
            () if self.buffer() > 0.0 || errors.defaults < FEW_DEFAULTS => Verdict::Warn,
            () => Verdict::Pass,
        };
        let bias = match errors.bias {
            bias if bias.abs() <= 1e-12 * errors.predicted => "The model shows no bias on the sample".to_owned(),
            bias => format!(
                "The model {} the loss by {} a loan{}",
                if bias < 0.0 { "underestimates" } else { "overestimates" },
                format::number(bias.abs()),
                match bias.abs() > self.parts.estimation_risk() {
                    false => ", which is within sampling error",
                    // So few defaults understate the sampling error of an overestimate.
                    true if bias > 0.0 && errors.defaults < FEW_DEFAULTS => "",
                    true => ", which is beyond sampling error",
                },
            ),
        };
        let origin = if is_in_sample { ", though its PDs come from that very sample" } else { "" };
        let (total, standard) = (format::number(self.parts.total()), format::number(self.standard_total()));
        let comparison =
            if self.buffer() > 0.0 { format!("above the {standard}") } else { format!("no more than the {standard}") };
        let caveat = match capital::few_defaults_caveat(errors.defaults, options.variance) {
            none if none.is_empty() && self.parts.is_negative() => {
                " The corrected expected loss is below 0, so do not rely on this bound.".to_owned()
            }
            caveat => caveat,
        };
        let basis = margin::basis(options.level, options.factor);
        (
            verdict,
            format!(
                "{bias}{origin}. Allowing for model risk {basis} bounds the mean loss at {total} a loan, {comparison} \
                 from trusting the model.{caveat}"
            ),
        )
    }
}

const ABOUT: About = About {
    id: "capital.model_risk",
    title: "Model risk capital",
    question: "How much should be held for expected loss if the PD model may be wrong?",
    keywords: &["expected loss", "difference estimator", "bias", "misspecification", "MoC", "Gourieroux", "Tiomo"],
    help: Help {
        method: &[
            "A loan loses `a = EAD × LGD × CCF` on default. The standard EL is the mean of `a × PD` over today's `N` \
             loans. On the validation sample, a loan's error is `e = a (PD − default)`. With sampling weights `w` \
             that add up to `W`, the bias is `B = Σ w e / W`, the variance of an error `V = Σ w (e − B)² / W`, and \
             that of the bias `U = Σ w² (e − B)² / W²`.",
            "The corrected EL is the standard EL less `B`. The add-on `z √(V / N + U)` joins the prediction error `z \
             √(V / N)` and the estimation risk `z √U`, where `z` is the normal quantile of the level. The total is \
             the corrected EL plus the add-on. The ratio estimate instead scales the standard EL by the sample's \
             realised over predicted loss.",
            "The floored variance raises `V` to the sample's mean of `a² PD (1 − PD)` if that is larger, and `U` by \
             the same amount over the number of rows.",
            "The standard approach trusts the model. A grade's add-on is `z` times its mean `a` times `√(p (1 − p) / \
             m)`, where `m` counts its obligors in the estimation data, or else in the sample. PDs taken from a \
             weighted sample use that rate's own variance. Grades are combined as independent, by their shares of \
             the portfolio, and so are the grades' own totals.",
        ],
        reading: &[
            capital::MEANING,
            "A negative bias means that the model underestimates. The verdict is fail if it does so by more than the \
             estimation risk. It is warn if the total exceeds the standard total, or the sample has under 10 \
             defaults, and pass otherwise.",
        ],
        limits: &[
            "The sample and the portfolio must be drawn alike, and defaults are taken as independent. When the \
             economy moves all loans together the add-on is too small: use multi-period model risk.",
            "The bound is a large-sample result, and a few large loans can leave it short even with many defaults.",
        ],
        departures: &[
            "The source's variance collapses when the sample has few defaults. In simulated portfolios of 1,105 loans \
             at a PD of 0.05%, the 95% total was exceeded 30% of the time, and 7% with our floored variance. Nor is \
             the total always positive, as the source claims.",
            "Its appendix on unequal sampling subtracts a sum from itself and scales it wrongly. We use weighted \
             means, and `U` in place of `V / n`. We take `z` as 1.6449; give a factor for its 1.64.",
            "Its standard add-ons do not follow from the validation sizes that it prints, and fit samples five to six \
             times larger. Hence the separate table of estimation data.",
        ],
        literature: &["Gourieroux and Tiomo (2019), The evaluation of model risk for probability of default and \
                       expected loss, sections 2 to 4 and appendices 1 and 2."],
    },
};
