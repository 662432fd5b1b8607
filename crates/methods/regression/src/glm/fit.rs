use plumbline_method::common::predictors::Model;
use plumbline_method::data::labels::Keys;
use plumbline_method::prelude::*;
use plumbline_stats::regression::binomial::{self, Outcomes, Solution};
use plumbline_stats::regression::fit_tests;
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::sandwich::Sandwich;
use plumbline_stats::regression::separation::Separation;

use super::standard_errors::StandardErrors;
use crate::binomial::{BinomialRows, Sample, chi_square_p_value, likelihood_ratio, separation_of};
use crate::coefficients::{self, Coefficients};
use crate::roles::{self, Categories, Numbers};
use crate::soundness::Concerns;
use crate::wild_cells::{self, WildCells};
use crate::{examples, literature, plots, row_lists};

/// Sandwich errors from fewer independent rows or obligors are too uncertain for a pass.
const LEAST_SANDWICH_UNITS: f64 = 30.0;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).template("holdout", "german_holdout.csv").example(examples::scorecard())
}

columns! {
    struct LoanRows as "One row per loan, or per group of loans with the same predictors." {
        response: Vec<f64> = roles::event(),
        predictors: Numbers = roles::predictors(),
        categorical: Categories = roles::categorical(),
        count: Option<Vec<f64>> = roles::count(),
        weight: Option<Vec<f64>> = roles::weight(),
        obligor: Option<Keys> = Role::key("Obligor")
            .help("Clusters the standard errors, where the development data has an obligor or loan on several rows.")
            .named(&["obligor", "obligor_id", "customer_id", "borrower_id", "client_id"])
            .optional(),
    }
}

impl LoanRows {
    fn split(self) -> (BinomialRows, Option<Keys>) {
        let Self { rows, response, predictors, categorical, count, weight, obligor } = self;
        (BinomialRows { rows, response, predictors, categorical, count, weight }, obligor)
    }
}

tables! {
    struct Tables {
        main: LoanRows = "Development data",
        holdout: Option<LoanRows> = "Holdout data",
    }
}

options! {
    struct Options {
        link: Link = roles::link(),
        fractional: bool = Setting::flag("Fractional response").help("The response is a share from 0 to 1, such as an LGD."),
        errors: bool = Setting::choice("Standard errors", &[("classical", "Classical", false), ("robust", "Robust (sandwich)", true)])
            .help("Choose robust when the weights are sampling weights or exposures."),
        confidence: f64 = Setting::confidence(),
        alpha: f64 = Setting::alpha().help("The predictors together must be significant at this level."),
        event_threshold: Option<f64> = roles::event_threshold(),
        positive_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be positive"),
        negative_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be negative"),
        min_events_per_predictor: f64 = Setting::number("Least events per predictor").at_least(0.0).default(10).advanced(),
        max_rows: u64 = row_lists::max_rows().applies(Applies::WithInput("holdout".into())),
    }
}

impl Options {
    fn is_robust(&self) -> bool {
        self.errors || self.fractional
    }

    /// None for a figure that needs a true likelihood or a yes/no outcome.
    fn if_binary(&self, figure: impl FnOnce() -> f64) -> Option<f64> {
        (!self.fractional).then(figure)
    }
}

fn run(tables: Tables, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let (main, obligor) = tables.main.split();
    let sample = Sample::new(main, options.event_threshold, &mut report)?;
    let outcomes = &sample.outcomes;
    let model = sample.model(&mut report)?;
    let solution = binomial::fit(&model.design, outcomes, options.link, None);
    let errors = match &obligor {
        Some(obligor) => StandardErrors::clustered_by(obligor, &sample.predictors),
        None if options.is_robust() => StandardErrors::Robust,
        None => StandardErrors::Classical,
    };
    let sandwich = match &solution {
        Ok(Solution::Finite(fit)) => errors.sandwich(&model.design, outcomes, fit),
        _ => None,
    };
    let wild_cell =
        WildCells::among(model.predictors).examine_binomial(&model, outcomes, options.link, solution.as_ref().ok())?;
    let solution = solution.converged()?;
    let coefficients =
        Coefficients::new(&model, errors.coefficients(&model, &solution, sandwich.as_ref(), options.confidence))
            .expecting(&options.positive_terms, &options.negative_terms, &mut report)?;

    let mut concerns = Concerns { clauses: coefficients.concerns(), wild_cell };
    let lr_p_value =
        add_likelihood(&mut report, &model, outcomes, solution.log_likelihood(), &options, &mut concerns.clauses);
    let units = errors.obligors().unwrap_or(model.predictors.count());
    let wald_p_value = add_sandwich(&mut report, &errors, sandwich.as_ref(), units);
    report.table("coefficients", &coefficients.title("Coefficients"), coefficients.rows(|_| Record::new()));
    coefficients.add_chart(&mut report);
    let (mut mse, mut auc, mut separated_rows) = (None, None, 0);
    match &solution {
        Solution::Separated(separation) => {
            separated_rows = separation.rows;
            conclude_separated(&mut report, &model, separation, tables.holdout.is_some());
        }
        Solution::Finite(fit) => {
            let (probabilities, estimates) = (fit.probabilities(), fit.estimates(&model.design).values);
            let error = outcomes.mean_squared_error(&probabilities, options.fractional);
            let (deciles, area) = fit_tests::deciles_and_auc(outcomes, fit.link, &fit.scores, &probabilities);
            (mse, auc) = (Some(error), options.if_binary(|| area));
            report
                .chart(plots::observed_against_fitted(
                    "Observed against fitted, by decile",
                    &deciles,
                    !options.fractional,
                ))
                .scoring(&model.scorer(Some(fit.link), &estimates));
            let holdout = tables
                .holdout
                .map(|rows| add_holdout(&mut report, rows.split().0, &model, &estimates, &options))
                .transpose()?;

            let (measure, headline) = accuracy(auc, error);
            let p_value = wald_p_value.or(lr_p_value).unwrap_or(f64::NAN);
            let figures = figures(&model, &measure, p_value, &errors, &options) + &holdout.unwrap_or_default();
            concerns.unless_significant(p_value, options.alpha);
            let mut judgement = concerns.judgement(options.alpha, &figures);
            if sandwich.is_some() {
                judgement.floor_to_pass(
                    units as f64,
                    LEAST_SANDWICH_UNITS,
                    if errors.obligors().is_some() { "obligor" } else { "row" },
                );
            }
            if judgement.verdict() == Verdict::Pass {
                judgement.remark(coefficients.strongest(if options.fractional { "response" } else { "event rate" }));
            }
            report.judge(judgement).headline(headline).key_figures(match options.fractional {
                true => &["n", "terms", "mse", "holdout_mse"],
                false => &["n", "events", "mcfadden_r2", "auc", "holdout_auc"],
            });
        }
    }
    let values = Record::new()
        .number("mse", "Mean squared error", mse)
        .decimal("auc", "AUC", auc)
        .term("separation", "Separation", separation_of(&solution))
        .count("separated_rows", "Separated rows", separated_rows)
        .count("wrong_signs", "Wrong signs", coefficients.wrong_signs());
    report.values(values);
    Ok(report)
}

/// A clause on the fit to the development data.
fn figures(model: &Model, measure: &str, p_value: f64, errors: &StandardErrors, options: &Options) -> String {
    let clustering = errors
        .obligors()
        .map(|count| format!(", with errors clustered by {}", format::counted(count as f64, "obligor")));
    let test = p_value
        .is_finite()
        .then(|| format!(" ({} against no predictors{})", format::p_clause(p_value), clustering.unwrap_or_default()));
    format!(
        "the {}{} with {} has {measure} on its own {}{}",
        if options.fractional { "fractional " } else { "" },
        roles::link_name(options.link),
        format::counted(model.width() as f64, "term"),
        format::counted(model.predictors.count() as f64, "row"),
        test.unwrap_or_default(),
    )
}

/// Sandwich errors are asked for where the likelihood ratio does not hold. This adds the test that does, and gives its p-value.
fn add_sandwich(
    report: &mut Report,
    errors: &StandardErrors,
    sandwich: Option<&Sandwich>,
    units: usize,
) -> Option<f64> {
    let p_value = sandwich.map(|sandwich| sandwich.p_value(units));
    if !matches!(errors, StandardErrors::Classical) {
        let values = Record::new()
            .and(errors.obligors().map(|count| Record::new().count("obligors", "Obligors", count)))
            .number("wald_statistic", "Wald statistic of all slopes", sandwich.map(|sandwich| sandwich.wald_statistic))
            .p_value("wald_p_value", "Wald p-value", p_value);
        report.values(values);
    }
    p_value
}

/// The measure of fit for a sentence, and for the headline.
fn accuracy(auc: Option<f64>, mse: f64) -> (String, String) {
    match auc.filter(|auc| auc.is_finite()).map(format::decimal) {
        Some(auc) => (format!("an AUC of {auc}"), format!("AUC {auc}")),
        None => (format!("a mean squared error of {}", format::number(mse)), format!("MSE {}", format::number(mse))),
    }
}

/// Adds the figures that rest on the likelihood and the counts, and gives the model's p-value.
fn add_likelihood(
    report: &mut Report,
    model: &Model,
    outcomes: &Outcomes,
    log_likelihood: f64,
    options: &Options,
    concerns: &mut Vec<String>,
) -> Option<f64> {
    let (trials, events, slopes) = (outcomes.total_trials(), outcomes.total_events(), model.width() - 1);
    let null = outcomes.null_log_likelihood();
    let (statistic, (aic, bic)) =
        (likelihood_ratio(log_likelihood, null), binomial::criteria(log_likelihood, model.width(), trials));
    let p_value = options.if_binary(|| chi_square_p_value(statistic, slopes));
    let per_predictor = options.if_binary(|| events.min(trials - events) / slopes as f64);
    let values = Record::new()
        .count("n", "Rows used", model.predictors.count())
        .number("trials", "Trials", trials)
        .number("events", "Events", events)
        .count("terms", "Terms", model.width())
        .number("log_likelihood", "Log-likelihood", log_likelihood)
        .number("null_log_likelihood", "Log-likelihood, intercept only", null)
        .number("lr_statistic", "Likelihood ratio", options.if_binary(|| statistic))
        .p_value("lr_p_value", "Likelihood ratio p-value", p_value)
        .number("aic", "AIC", options.if_binary(|| aic))
        .number("bic", "BIC", options.if_binary(|| bic))
        .decimal("mcfadden_r2", "McFadden's R²", options.if_binary(|| 1.0 - log_likelihood / null))
        .number("events_per_predictor", "Events per predictor", per_predictor);
    report.values(values);
    if options.fractional {
        let message = "A fractional response has only a quasi-likelihood and no events, so the likelihood ratio, AIC, BIC, R², events \
                       per predictor and AUC are left empty. The standard errors are robust.";
        report.warn("quasi_likelihood", message).resolved("errors", "robust");
    }
    if let Some(few) = per_predictor.filter(|&few| few < options.min_events_per_predictor) {
        let (few, least) = (format::fixed(few, 1), format::number(options.min_events_per_predictor));
        let rarer = if 2.0 * events <= trials { "events" } else { "non-events" };
        let concern = format!("there are only {few} {rarer} per predictor, where {least} are asked for");
        let remedy = "The estimates may be too large: compare them with Firth's, or use fewer terms.";
        report.warn("few_events", format!("{}. {remedy}", format::capitalised(&concern)));
        concerns.push(concern);
    }
    p_value
}

fn conclude_separated(report: &mut Report, model: &Model, separation: &Separation, has_holdout: bool) {
    let names = format::list(separation.terms.iter().map(|&place| model.name(place)));
    let finding = format!(
        "The model predicts the outcome of {} of the {} without error (separation), so there is no finite estimate for {names}. \
         Merge levels, leave out a predictor, or use Firth's penalised logit.",
        format::count(separation.rows as f64),
        format::counted(model.predictors.count() as f64, "row")
    );
    let unscored = if has_holdout { "no row is scored, in the holdout either" } else { "no row is scored" };
    let message = format!("Separated: {names}. Any other estimates come from the remaining rows, and {unscored}.");
    report.conclude(Verdict::Fail, finding).headline("separation").warn("separation", message);
    report.key_figures(&["n", "events", "separation", "separated_rows"]);
}

/// Gives a clause for the finding.
fn add_holdout(
    report: &mut Report,
    rows: BinomialRows,
    model: &Model,
    estimates: &[f64],
    options: &Options,
) -> Result<String> {
    let holdout = Sample::new(rows, options.event_threshold, report)?.aligned_to(model, report)?;
    let (outcomes, scores) = (&holdout.outcomes, holdout.design_of(model)?.times(estimates));
    let probabilities = options.link.probabilities(&scores);
    let mse = outcomes.mean_squared_error(&probabilities, options.fractional);
    let (deciles, auc) = fit_tests::deciles_and_auc(outcomes, options.link, &scores, &probabilities);
    let auc = options.if_binary(|| auc);
    let values = Record::new()
        .count("holdout_n", "Holdout rows", scores.len())
        .percent("holdout_observed", "Holdout, observed", outcomes.rate())
        .percent("holdout_predicted", "Holdout, predicted", outcomes.mean_of(&probabilities))
        .number("holdout_log_likelihood", "Holdout log-likelihood", outcomes.log_likelihood(options.link, &scores))
        .number("holdout_mse", "Holdout mean squared error", mse)
        .decimal("holdout_auc", "Holdout AUC", auc);
    let row = |row: usize| {
        Record::new().count("row", "Row", holdout.predictors.data_row(row)).percent(
            "predicted",
            "Predicted",
            probabilities[row],
        )
    };
    let listed = row_lists::listed(scores.len(), options.max_rows, report);
    report
        .values(values)
        .folded_table("scores", "Holdout predictions", listed.map(row))
        .chart(plots::observed_against_fitted("Holdout, by decile", &deciles, !options.fractional));
    Ok(format!(", and {} on {}", accuracy(auc, mse).0, format::counted(scores.len() as f64, "holdout row")))
}

const ABOUT: About = About {
    id: "glm.fit",
    title: "Logistic regression",
    question: "Can the model be reproduced, and is it sound on its face?",
    keywords: &[
        "logit",
        "probit",
        "cloglog",
        "scorecard",
        "replication",
        "fractional",
        "Papke-Wooldridge",
        "separation",
    ],
    help: Help {
        method: &[
            "With the score `η = x′b`, the probability `p` is `1 / (1 + exp(−η))`, `Φ(η)` or `1 − exp(−exp(η))`. A row has `M` trials \
             (weight times count) and `Y` events. Fisher scoring maximises `LL = Σ Y ln p + (M − Y) ln(1 − p)`, which has no binomial \
             coefficient, so loans give the same figures one by one or grouped.",
            "The covariance is `V = (X′WX)⁻¹` with `W = M (dp/dη)² / (p (1 − p))`. Robust errors use `V (Σ u u′) V`, where `u` is a \
             row's gradient. With `k` terms and `N` trials, `AIC = −2 LL + 2k` and `BIC = −2 LL + k ln N`. A fractional response \
             maximises the same `LL` and always has robust errors.",
            "With an obligor, the errors are clustered: `u` is the sum of one obligor's gradients, and a row without one stands alone. \
             There is no small-sample factor. With robust or clustered errors, the `q` slopes are tested together by their Wald statistic \
             `T`. For `G` obligors or rows, `T (G − q) / (G q)` follows the F distribution with `q` and `G − q` degrees of freedom.",
            wild_cells::HELP,
            "A categorical column gets a term for each level but its first. A term is aliased, and left out, if the earlier terms \
             leave at most 1e-9 of its norm. Rows are separated if some direction of `b` predicts them without error; the terms that \
             the other rows do not determine then have no estimate, and the rest come from those other rows.",
        ],
        reading: &[
            "The verdict is fail on separation. It is warn on an aliased term, an unexpected sign, too few events per predictor, a wild \
             cell that decides the fit, or predictors that together are not significant at `alpha`. That last test is the likelihood \
             ratio, or with robust or clustered errors the Wald test, which needs 30 rows or obligors for a pass.",
            "A pass says that the model can be estimated and beats no model, not that it fits: run its diagnostics next.",
            "The AUC on the development data flatters the model. A holdout shows by how much.",
        ],
        limits: &[
            "Without an obligor, rows are taken as independent, so repeated snapshots of one loan make the intervals too narrow. The \
             diagnostics always take them so. Classical errors treat a weight as a number of rows.",
            "The table of holdout predictions lists the first `max_rows` rows. The scored rows have them all.",
            "A model may have 500 terms, and fewer above 400,000 rows. Holdout rows with a level that the fit never saw are left out.",
        ],
        departures: &[
            "Cho et al. define a high LGD both as above 30% and as at least 30%. Our event threshold means at least.",
        ],
        literature: &[
            literature::HOSMER,
            "Albert and Anderson (1984), On the existence of maximum likelihood estimates in logistic regression models.",
            "Papke and Wooldridge (1996), Econometric methods for fractional response variables with an application to 401(k) plan participation rates.",
            literature::CHO,
        ],
    },
};
