use plumbline_method::common::predictors::{Model, Predictors, require_more_than_terms};
use plumbline_method::common::wording::p_headline;
use plumbline_method::data::frame::pick;
use plumbline_method::data::frame::{Rows, Values};
use plumbline_method::declare::alternative::Alternative;
use plumbline_method::declare::role::Content;
use plumbline_method::prelude::*;
use plumbline_schema::method::Range;
use plumbline_stats::data::moments;
use plumbline_stats::regression::binomial::criteria;
use plumbline_stats::regression::ordinal::{Ordinal, OrdinalFit, chance_between};

use super::fit_tests::require_rising;
use crate::binomial::{chi_square_p_value, likelihood_ratio, weighted_rows};
use crate::coefficients::{Coefficient, Coefficients};
use crate::literature;
use crate::roles::{self, Categories, Numbers};

const CLAIM: Claim = Claim { wrong: "the odds are not proportional", sound: "one set of slopes suits all classes" };
const LEAST_OBSERVATIONS: f64 = 30.0;
const MOST_CLASSES: usize = 30;
/// Brant's test factorises a matrix with a row for each threshold and slope.
const MOST_BRANT_ROWS: usize = 3000;

pub(super) fn method() -> Method {
    let columns =
        [("response", "LGD"), ("predictors", "LTV"), ("predictors", "unemployment"), ("categorical", "seniority")];
    let example = Example::new("Synthetic defaulted loans, with the LGD cut into four classes.")
        .main("lgd_drivers.csv", &columns);
    Method::new(ABOUT, run)
        .example(example.option("edges", vec![0.1, 0.3, 0.7]))
        .checking(|analysis| {
            if roles::is_set(&analysis.options, "edges") && roles::is_set(&analysis.options, "class_order") {
                let message = "The classes come from edges or from a class order, not both. Remove one of them.";
                return Err(Error::invalid_option(message).at_option("edges"));
            }
            roles::check_model(analysis)
        })
        .adapting(|role| {
            if role.name == "response" {
                role.alternatives.push(Alternative::if_set("edges", Content::Number(Range::default())));
            }
        })
}

columns! {
    struct OrdinalRows as "One row per observation." {
        response: Values = Role::adaptable("Response", Content::Label { few: true }).help("An ordered class, or with edges a number."),
        predictors: Numbers = roles::predictors(),
        categorical: Categories = roles::categorical(),
        weight: Option<Vec<f64>> = roles::weight(),
    }
}

options! {
    struct Options {
        class_order: Option<Vec<String>> = Setting::order("Classes, lowest first").optional(),
        edges: Option<Vec<f64>> = Setting::number("Edges").list().optional().help("Cut a numeric response into classes. A value on an edge goes above it."),
        confidence: f64 = Setting::confidence(),
        alpha: f64 = Setting::alpha(),
    }
}

/// The response as labels from lowest to highest.
fn classes(response: Values, rows: &Rows, options: &Options) -> Result<Labels> {
    match (response, &options.edges, &options.class_order) {
        (Values::Numbers(values), Some(edges), _) => {
            require_rising(edges, "edges")?;
            let codes = values.iter().map(|value| edges.partition_point(|edge| edge <= value) as u32).collect();
            Ok(Labels { names: (1..=edges.len() + 1).map(|class| class.to_string()).collect(), codes, days: None })
        }
        (Values::Labels(labels), _, None) => Ok(labels),
        (Values::Labels(labels), _, Some(order)) => {
            if let Some((_, twice)) = order.iter().enumerate().find(|(place, name)| order[..*place].contains(name)) {
                return Err(Error::invalid_option(format!(
                    "The class order has \"{twice}\" twice. List each class once."
                ))
                .at_option("class_order"));
            }
            let places: Vec<Option<usize>> =
                labels.names.iter().map(|name| order.iter().position(|known| known == name)).collect();
            let code = |row: usize| {
                let unknown = || {
                    rows.unknown_label(
                        "response",
                        row,
                        &labels.names[labels.code(row)],
                        order,
                        ", which is not in the class order. Add it there.",
                    )
                };
                places[labels.code(row)].map(|place| place as u32).ok_or_else(unknown)
            };
            Ok(Labels { names: order.clone(), codes: (0..rows.count()).map(code).collect::<Result<_>>()?, days: None })
        }
        _ => Err(Error::internal("The response was not passed on.")),
    }
}

fn check_classes(count: usize, slopes: usize) -> Result<()> {
    let classes = format!("{} distinct {}", format::count(count as f64), if count == 1 { "class" } else { "classes" });
    let error = match count {
        ..3 => Error::degenerate_data(format!(
            "The response has {classes}, and this model needs 3. For two, use logistic regression."
        )),
        _ if count > MOST_CLASSES => Error::limit_exceeded(format!(
            "The response has {classes}, and the limit is 30. Merge some, or give edges."
        )),
        _ if count * slopes > MOST_BRANT_ROWS => Error::limit_exceeded(format!(
            "{classes} times {slopes} slopes is past the limit of 3,000. Use fewer of either."
        )),
        _ => return Ok(()),
    };
    Err(error.at_role("main", "response"))
}

fn run(data: OrdinalRows, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let weights = data.weight.unwrap_or_else(|| vec![1.0; data.rows.count()]);
    let used =
        weighted_rows(&weights, &mut report)?.unwrap_or_else(|| plumbline_stats::blocks::positions(weights.len()));
    let (classes, weights) = (classes(data.response, &data.rows, &options)?.on_rows(&used), pick(&weights, &used));
    let mut predictors = Predictors::new(data.rows, data.predictors, data.categorical);
    predictors.retain(&used);
    let model = predictors.model(&mut report)?;
    let (count, slopes, size) = (classes.names.len(), model.width() - 1, moments::sum(weights.iter().copied()));
    check_classes(count, slopes)?;
    require_more_than_terms(size, model.width())?;

    let class_of: Vec<usize> = (0..used.len()).map(|row| classes.code(row)).collect();
    let ordinal = Ordinal { design: &model.design, class_of: &class_of, classes: count, weights: &weights };
    let fit = ordinal.fit().ok_or_else(|| {
        let message = "The estimates do not settle: the predictors tell some classes apart without error (separation), or are nearly \
                       collinear. Merge levels or classes, or leave out a predictor.";
        Error::degenerate_data(message).at_input("main")
    })?;
    let estimated = Coefficient::all(&fit.slopes, options.confidence, None);
    let no_intercept = Coefficient::new(0.0, 1.0, options.confidence, None);
    let coefficients = Coefficients::new(&model, std::iter::once(no_intercept).chain(estimated));

    let (brant, brant_df) = ((slopes > 0).then(|| ordinal.brant_statistic()).flatten(), (count - 2) * slopes);
    let brant_p_value = brant.map_or(f64::NAN, |statistic| chi_square_p_value(statistic, brant_df));
    if brant.is_none() {
        report.explain_undefined("undefined_value", "Brant's test is undefined: there is no slope, a binary fit is separated, or the differences have a singular covariance.");
    }
    let ((aic, bic), ratio) = (
        criteria(fit.log_likelihood, count - 1 + slopes, size),
        likelihood_ratio(fit.log_likelihood, fit.null_log_likelihood),
    );
    let values = Record::new()
        .count("n", "Rows used", used.len())
        .count("classes", "Classes", count)
        .number("log_likelihood", "Log-likelihood", fit.log_likelihood)
        .number("aic", "AIC", aic)
        .number("bic", "BIC", bic)
        .number("lr_statistic", "Likelihood ratio", ratio)
        .p_value("lr_p_value", "Likelihood ratio p-value", chi_square_p_value(ratio, slopes))
        .number("brant_statistic", "Brant's statistic", brant)
        .count("brant_df", "Brant's df", brant.map(|_| brant_df))
        .p_value("brant_p_value", "Brant's p-value", brant_p_value);
    let threshold = |class: usize| {
        Record::new()
            .text("class", "Up to class", &classes.names[class])
            .number("estimate", "Estimate", fit.thresholds.values[class])
            .number("standard_error", "Standard error", fit.thresholds.standard_errors[class])
    };
    let order = options
        .edges
        .is_none()
        .then(|| format!("From lowest to highest, the classes are {}.", format::list(&classes.names)));
    let remarks: Vec<String> =
        [coefficients.strongest("class")].into_iter().chain(order).filter(|remark| !remark.is_empty()).collect();
    conclude(&mut report, brant_p_value, count, size, options.alpha, &remarks);
    report
        .headline(p_headline(brant_p_value))
        .values(values)
        .key_figures(&["n", "classes", "lr_p_value", "brant_p_value"])
        .table(
            "coefficients",
            &coefficients.title("Coefficients"),
            coefficients.rows(|_| Record::new()).into_iter().skip(1),
        )
        .table("thresholds", "Thresholds", (0..count - 1).map(threshold))
        .chart(chart(&model, &fit, &classes.names, options.edges.as_deref()));
    if options.edges.is_none() && options.class_order.is_none() {
        report.resolved("class_order", classes.names);
    }
    Ok(report)
}

fn conclude(report: &mut Report, p_value: f64, classes: usize, size: f64, alpha: f64, remarks: &[String]) {
    if p_value.is_nan() {
        let opening = format!("Whether one set of slopes suits all {classes} classes cannot be tested on this data.");
        report.conclude(Verdict::Info, [&[opening], remarks].concat().join(" "));
        return;
    }
    let figures = format!("Brant's test of the {classes} classes gives {}", format::p_clause(p_value));
    // A family warns below twice its level, and this test is to warn below `alpha`.
    let mut judgement = Judgement::new(alpha / 2.0, CLAIM, figures);
    judgement.warning_family([Test::new(
        p_value,
        format!("by Brant's test the slopes differ across the {classes} classes"),
    )]);
    judgement.floor(size, LEAST_OBSERVATIONS, "observation").remark(remarks.join(" "));
    report.judge(judgement);
}

fn chart(model: &Model, fit: &OrdinalFit, names: &[String], cuts: Option<&[f64]>) -> Chart {
    let (from, to) =
        moments::extremes(model.design.clone().unscaled().times(&[&[0.0], &fit.slopes.values[..]].concat()));
    let edges = [&[f64::NEG_INFINITY], &fit.thresholds.values[..], &[f64::INFINITY]].concat();
    let chart = Chart::new(
        "Class probabilities by score",
        Axis::linear("Score", Unit::Number),
        Axis::linear("Probability", Unit::Percent),
    )
    .described("The fitted probability of each class, over the range of scores in the data.");
    names.iter().zip(edges.windows(2)).enumerate().fold(chart, |chart, (class, (name, edges))| {
        let scores = (0..=80).map(|step| from + (to - from) * f64::from(step) / 80.0);
        let curve = scores.map(|score| (score, chance_between(edges[0] - score, edges[1] - score)));
        chart.layer(legend(name, cuts), Mark::Line, Tone::series(class), curve)
    })
}

/// A class that was cut from a number is shown with its range.
fn legend(name: &str, edges: Option<&[f64]>) -> String {
    let edge = |back: usize| {
        let edge = edges?.get(name.parse::<usize>().ok()?.checked_sub(back)?)?;
        Some(format::without_trailing_zeros(format::number(*edge)))
    };
    match (edge(2), edge(1)) {
        (Some(from), Some(to)) => format!("{name}: {from} to {to}"),
        (Some(from), None) => format!("{name}: from {from}"),
        (None, Some(to)) => format!("{name}: below {to}"),
        (None, None) => name.to_owned(),
    }
}

const ABOUT: About = About {
    id: "glm.ordinal",
    title: "Ordinal regression",
    question: "What drives an ordered outcome, and do the odds stay proportional?",
    keywords: &["proportional odds", "ordered logit", "Brant", "LGD buckets", "shadow rating"],
    help: Help {
        method: &[
            "The chance of class `j` or lower is `1 / (1 + exp(−(tⱼ − x′b)))`, so a positive coefficient means higher classes. Newton's \
             method maximises the likelihood, and the standard errors use the observed information. Empty classes are skipped.",
            "Brant's test fits a separate logit for being above each threshold, and takes the Wald statistic of the differences \
             between their slopes. With `K` classes and `k − 1` slopes it has `(K − 2)(k − 1)` degrees of freedom.",
        ],
        reading: &[
            "The verdict is warn if Brant's test rejects: the coefficients are then averages of effects that differ by class. \
             Under 30 observations it is inconclusive.",
            "Check the order of the classes. Unless it is given, labels are sorted naturally, which puts high before low and medium.",
        ],
        limits: &[
            "The response may have 3 to 30 classes. Brant's test is undefined if one of its logits is separated, and in a large sample \
             it rejects differences too small to matter.",
            "In a small sample Brant's test rejects too often: about 8% of the time at the 5% level, with 50 rows.",
        ],
        departures: &[],
        literature: &[
            "McCullagh (1980), Regression models for ordinal data.",
            "Brant (1990), Assessing proportionality in the proportional odds model for ordinal logistic regression.",
            literature::CHO,
        ],
    },
};
