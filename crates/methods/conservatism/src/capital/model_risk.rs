use plumbline_method::common::loans;
use plumbline_method::judge::{Judgement, Observed};
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::difference_estimator::{self, Decomposition, Variance};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;

use super::model_risk_charts;
use super::model_risk_sources::{self as sources, Estimation};
use crate::capital::{self, FEW_DEFAULTS, GradeRows, Loans, PORTFOLIO, exposures};
use crate::groups;
use crate::margin;

/// The share of loans that would have to change grade for the two tables to have one mix.
const LARGE_MIX_SHIFT: f64 = 0.1;

pub(crate) fn method() -> Method {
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
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(2.0),
        lgd: f64 = capital::rate_option("LGD"),
        ccf: f64 = capital::rate_option("CCF"),
        factor: Option<f64> = margin::factor_option(),
        grade_order: Option<Vec<String>> = groups::grade_order_option(),
    }
}

/// The whole portfolio, or one of its grades.
struct LossBound<'a> {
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
    let grades: Vec<LossBound> = held()
        .map(|(grade, source)| {
            let parts = decompose(Some(grade));
            LossBound {
                label: &grade.label,
                parts,
                standard_add_on: parts.book.standard_add_on(source.pd_variance(parts.book.pd), factor),
            }
        })
        .collect();
    let parts = decompose(None);
    let share = |grade: &LossBound| grade.parts.book.loans / parts.book.loans;
    let diversified = |add_on: fn(&LossBound) -> f64| {
        difference_estimator::diversified(grades.iter().map(|grade| (share(grade), add_on(grade))))
    };
    let overall = LossBound { label: "", parts, standard_add_on: diversified(|grade| grade.standard_add_on) };

    let p_value = parts.errors.ratio_test(options.alpha).p_value;
    report
        .headline(format!("{} a loan", format::number(parts.total())))
        .values(overall.record().number("model_risk_buffer", "Buffer for model risk", overall.buffer()))
        .values(Record::new().p_value("p_value", "p-value of the bias", p_value))
        .judge(overall.judgement(&options, !has_pds && !has_estimation))
        .key_figures(&["standard_el", "bias", "p_value", "total", "model_risk_buffer"])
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

fn warn_of_weak_evidence(overall: &LossBound, grades: &[LossBound], variance: Variance, report: &mut Report) {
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
    let excess = |grade: &LossBound| {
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

impl LossBound<'_> {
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

    fn judgement(&self, options: &Options, is_in_sample: bool) -> Judgement {
        let (errors, level) = (&self.parts.errors, capital::loss_level(options.material));
        let evidence = format!("the sample {}", capital::lost(errors.realised, errors.predicted));
        let mut judgement = Judgement::new(options.alpha, capital::CLAIM, &evidence);
        let whole = Observed { test: errors.ratio_test(options.alpha), place: String::new(), evidence };
        judgement.whole(&level, &whole, None);
        judgement.bound(level.bound(&whole.test).resting_on(errors.loans as f64, "loan"));
        judgement.floor(errors.defaults, FEW_DEFAULTS, "default");
        if is_in_sample {
            judgement
                .remark("The PDs come from that very sample, so only an error that goes with a loan's size can show.");
        }
        judgement.remark(format!(
            "Allowing for model risk {} bounds the portfolio's mean loss at {} a loan, {} the {} from trusting the model.",
            margin::basis(options.level, options.factor),
            format::number(self.parts.total()),
            if self.buffer() > 0.0 { "above" } else { "no more than" },
            format::number(self.standard_total()),
        ));
        if self.parts.is_negative() {
            judgement.remark("The corrected expected loss is below 0, so do not rely on that figure.");
        }
        judgement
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
            "The floored variance, which is the default, raises `V` to the sample's mean of `a² PD (1 − PD)` if that is larger, and `U` by \
             the same amount over the number of rows.",
            "The standard approach trusts the model. A grade's add-on is `z` times its mean `a` times `√(p (1 − p) / \
             m)`, where `m` counts its obligors in the estimation data, or else in the sample. PDs taken from a \
             weighted sample use that rate's own variance. Grades are combined as independent, by their shares of \
             the portfolio, and so are the grades' own totals.",
            "The test of the bias compares `−B / √U` with the upper tail of the normal distribution.",
            capital::BOUND_HELP,
        ],
        reading: &[
            capital::MEANING,
            "A negative bias means that the model underestimates. The verdict is fail if the p-value is below `alpha`, and \
             warn if it is below twice that, or if the model overestimates both significantly and materially. A pass \
             needs the bound below `material`. Otherwise, and with under 10 defaults, the verdict is inconclusive.",
            "The buffer for model risk informs and does not judge: a right model needs one too, since the sample is \
             finite.",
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
