use plumbline_method::common::loans;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::conservatism::difference_estimator::{Decomposition, Variance};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;

use crate::capital::{self, FEW_DEFAULTS, GradeRows, Loans, PORTFOLIO, SAMPLE, exposures};
use crate::groups;
use crate::margin;

pub(crate) fn method() -> Method {
    let roles = [("pd", "pd"), ("pd", "challenger"), ("pd", "flat"), ("grade", "grade")];
    Method::new(ABOUT, run).example(capital::example(&roles, &[]))
}

type Models = Vec<(String, Vec<f64>)>;

/// Without hints, since a guess could find only one of the columns.
fn pds_role(help: &'static str) -> Role<Models> {
    Role::probability("PDs of the models").help(help).several()
}

columns! {
    struct Sample as "One row per past loan, with its outcome and each model's PD." {
        default: Vec<f64> = capital::default_role(),
        pd: Models = pds_role("Two or more, the model in use first."),
        grade: Option<Labels> = loans::grade_role().optional(),
        ead: Option<Vec<f64>> = capital::ead_role(),
        lgd: Option<Vec<f64>> = capital::lgd_role(),
        ccf: Option<Vec<f64>> = capital::ccf_role(),
        weight: Option<Vec<f64>> = capital::weight_role(),
    }
}

columns! {
    struct Portfolio as "One row per loan held today, with each model's PD." {
        pd: Models = pds_role("In the same order as in the sample."),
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

/// Each model's name and bound, on the same loans. There are at least two.
struct Comparison<'a>(Vec<(&'a str, Decomposition)>);

fn run(Tables { main: sample, portfolio }: Tables, options: Options) -> Result<Report> {
    check_lists(&sample.pd, &portfolio.pd)?;
    let mut report = Report::default();
    let graded = capital::grade_rows(
        (&sample.rows, sample.grade.as_ref()),
        (&portfolio.rows, portfolio.grade.as_ref()),
        options.grade_order.as_deref(),
    )?;
    let outcomes = (&sample.default[..], sample.weight.as_deref());
    let loans =
        Loans::new((exposures!(sample), exposures!(portfolio)), outcomes, (options.lgd, options.ccf), &mut report)?;
    let factor = options.factor.unwrap_or_else(|| normal::quantile(options.level));
    let compare = |grade: Option<&GradeRows>| {
        let models = sample.pd.iter().zip(&portfolio.pd).map(|((name, sample_pds), (_, portfolio_pds))| {
            let errors = loans.errors(grade.map(|grade| &grade.sample[..]), sample_pds, options.variance).unless_thin();
            (
                name.as_str(),
                Decomposition {
                    errors,
                    book: loans.book(grade.map(|grade| &grade.portfolio[..]), portfolio_pds),
                    factor,
                },
            )
        });
        Comparison(models.collect())
    };

    let overall = compare(None);
    let (in_use, worst) = (overall.0[0].1, overall.extreme(1.0).1);
    let values = Record::new()
        .count("n", "Sample loans", sample.rows.count())
        .count("portfolio_size", "Portfolio loans", portfolio.rows.count())
        .and(overall.extremes_record())
        .number("worst_case_buffer", "Worst-case buffer", worst - in_use.total())
        .number("standard_el_range", "Range of standard EL", overall.range(|model| model.book.expected_loss))
        .number(
            "difference_estimate_range",
            "Range of corrected EL",
            overall.range(Decomposition::difference_estimate),
        );
    report
        .conclude(
            Verdict::Info,
            overall.finding(&options) + &capital::few_defaults_caveat(in_use.errors.defaults, options.variance),
        )
        .headline(format!("{} a loan", format::number(worst)))
        .values(values)
        .key_figures(&["worst_total", "worst_case_buffer", "standard_el_range", "difference_estimate_range"])
        .table("models", "By model, per loan", overall.0.iter().map(|(name, model)| model_record(name, model)))
        .chart(overall.chart());

    if let Some((grades, scale)) = graded {
        let held = grades.iter().filter(|grade| !grade.portfolio.is_empty());
        let rows = held.map(|grade| {
            Record::new().text("grade", "Grade", &grade.label).and(compare(Some(grade)).extremes_record())
        });
        report.table("grades", "By grade, per loan", rows);
        scale.record_in(&mut report);
        capital::warn_of_thin_grades(&grades, &mut report);
        if in_use.errors.defaults >= FEW_DEFAULTS {
            warn_of_sparse_grades(&grades, &sample.default, options.variance, &mut report);
        }
    }
    if in_use.errors.defaults < FEW_DEFAULTS {
        report.warn("few_defaults", capital::few_defaults_warning("The portfolio", options.variance));
    }
    let is_listed_elsewhere = |(name, other): (&(String, _), &(String, _))| {
        name.0 != other.0 && sample.pd.iter().any(|model| model.0 == other.0)
    };
    if sample.pd.iter().zip(&portfolio.pd).any(is_listed_elsewhere) {
        report.warn(
            "unlike_tables",
            "The two tables list the same PD columns in different orders. They are matched by position, so check the \
             lists.",
        );
    }
    Ok(report)
}

fn check_lists(sample: &Models, portfolio: &Models) -> Result<()> {
    if sample.len() < 2 {
        let message = "A comparison needs the PD columns of two or more models. Choose them, the model in use first.";
        return Err(Error::invalid_plan(message).at_role(SAMPLE, "pd"));
    }
    if sample.len() != portfolio.len() {
        let message = format!(
            "The sample has {} PD columns and the portfolio {}. List the same models in both, in the same order.",
            sample.len(),
            portfolio.len()
        );
        return Err(Error::invalid_plan(message).at_role(PORTFOLIO, "pd"));
    }
    Ok(())
}

fn warn_of_sparse_grades(grades: &[GradeRows], default: &[f64], variance: Variance, report: &mut Report) {
    let is_sparse = |grade: &&GradeRows| {
        !grade.portfolio.is_empty() && grade.sample.iter().map(|&row| default[row]).sum::<f64>() < FEW_DEFAULTS
    };
    let labels: Vec<&str> = grades.iter().filter(is_sparse).map(|grade| grade.label.as_str()).collect();
    if !labels.is_empty() {
        report.warn("small_sample", capital::few_defaults_warning(&groups::named_grades(&labels), variance));
    }
}

fn model_record(name: &str, model: &Decomposition) -> Record {
    Record::new()
        .text("model", "Model", name)
        .number("standard_el", "Standard EL", model.book.expected_loss)
        .number("bias", "Bias", model.errors.bias)
        .number("bias_standard_error", "Its standard error", model.errors.bias_variance.sqrt())
        .number("difference_estimate", "Corrected EL", model.difference_estimate())
        .number("add_on", "Add-on", model.add_on())
        .number("total", "Total", model.total())
}

impl Comparison<'_> {
    /// The first model with the highest total for a `sign` of 1, or the lowest for −1.
    fn extreme(&self, sign: f64) -> (&str, f64) {
        let totals = self.0.iter().map(|(name, model)| (*name, model.total()));
        totals.reduce(|kept, next| if sign * next.1 > sign * kept.1 { next } else { kept }).unwrap_or(("", f64::NAN))
    }

    fn range(&self, figure: fn(&Decomposition) -> f64) -> f64 {
        let (least, greatest) = moments::extremes(self.0.iter().map(|(_, model)| figure(model)));
        greatest - least
    }

    fn extremes_record(&self) -> Record {
        let named = |name, label, (model, total): (&str, f64)| {
            let cell = if total.is_nan() { Cell::Null } else { Cell::Text(model.to_owned()) };
            Record::new().cell(Unit::Text, name, label, cell)
        };
        let (worst, best) = (self.extreme(1.0), self.extreme(-1.0));
        named("worst_model", "Calls for most", worst)
            .number("worst_total", "Highest total", worst.1)
            .and(named("best_model", "Calls for least", best))
            .number("best_total", "Lowest total", best.1)
    }

    fn finding(&self, options: &Options) -> String {
        let (worst, total) = self.extreme(1.0);
        let (basis, shown) = (margin::basis(options.level, options.factor), format::number(total));
        let opening = match total - self.0[0].1.total() {
            0.0 => format!("No rival calls for more capital than the model in use, with {shown} a loan {basis}."),
            buffer => format!(
                "Model \"{worst}\" calls for the most capital {basis}: {shown} a loan, which is {} more than the \
                 model in use.",
                format::number(buffer)
            ),
        };
        format!(
            "{opening} The models' expected losses are up to {} apart, and {} once each is corrected for its bias.",
            format::number(self.range(|model| model.book.expected_loss)),
            format::number(self.range(Decomposition::difference_estimate)),
        )
    }

    fn chart(&self) -> Chart {
        let bars = |figure: fn(&Decomposition) -> f64| self.0.iter().map(move |(_, model)| figure(model)).enumerate();
        let across = Axis::categories("Model", self.0.iter().map(|model| model.0));
        Chart::new("Expected loss and bound by model", across, Axis::linear("Loss per loan", Unit::Number))
            .described(
                "Each model's expected loss before and after correction for bias, and its total with the add-on.",
            )
            .layer("Standard EL", Mark::Bars, Tone::Primary, bars(|model| model.book.expected_loss))
            .layer("Corrected EL", Mark::Bars, Tone::Third, bars(Decomposition::difference_estimate))
            .layer("Total", Mark::Bars, Tone::Second, bars(Decomposition::total))
    }
}

const ABOUT: About = About {
    id: "capital.compare_models",
    title: "Worst-model capital",
    question: "Which of several PD models calls for the most capital?",
    keywords: &[
        "worst case",
        "challenger",
        "benchmark",
        "model risk",
        "difference estimator",
        "expected loss",
        "Gourieroux",
        "Tiomo",
    ],
    help: Help {
        method: &[
            "Each model gets its model risk capital: its expected loss on the portfolio, less its bias `B` on the \
             validation sample, plus `z √(V / N + U)`. `V` is the variance of one loan's error and `U` that of the \
             bias. All models use the same rows.",
            "The worst-case buffer is the highest total less that of the first model, the one in use. A tie goes to \
             the model listed first.",
        ],
        reading: &[
            capital::MEANING,
            "The method measures and does not judge. The correction pulls every model towards the sample's realised \
             loss, so the corrected figures usually lie much closer together than the models' own.",
            "A low total does not make a model good: this compares levels of loss, and not how well loans are ranked.",
        ],
        limits: &[
            "The worst case depends on which rivals are listed, so keep the list fixed from one review to the next.",
            "Defaults are taken as independent, and with under 10 of them the sample's own variance is too small.",
        ],
        departures: &["The floored variance and the treatment of sampling weights are ours, as for a single model."],
        literature: &["Gourieroux and Tiomo (2019), The evaluation of model risk for probability of default and \
                       expected loss, the end of section 3.3 and remarks 1 and 3."],
    },
};
