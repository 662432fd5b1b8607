use plumbline_stats::regression::binomial::{self, Fit, Outcomes, Solution};
use plumbline_stats::regression::design::{Design, Estimates};
use plumbline_stats::regression::fit_tests;
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::separation::Separation;

use crate::methods::regression::binomial::{BinomialRows, Sample, chi_square_p_value, likelihood_ratio, separation_of};
use crate::methods::regression::coefficients::{self, Coefficient, Coefficients};
use crate::methods::regression::predictors::Model;
use crate::methods::regression::shared_fit::SHARED_ROLE;
use crate::methods::regression::{examples, literature, plots, roles, row_lists};
use crate::prelude::*;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run)
        .sharing_rows_of(SHARED_ROLE)
        .template("holdout", "german_holdout.csv")
        .example(examples::scorecard())
}

tables! {
    struct Tables {
        main: BinomialRows = "Development data",
        holdout: Option<BinomialRows> = "Holdout data",
    }
}

options! {
    struct Options {
        link: Link = roles::link(),
        fractional: bool = Setting::flag("Fractional response").help("The response is a share from 0 to 1, such as an LGD."),
        errors: bool = Setting::choice("Standard errors", &[("classical", "Classical", false), ("robust", "Robust (sandwich)", true)])
            .help("Choose robust when the weights are sampling weights or exposures."),
        confidence: f64 = Setting::confidence(),
        event_threshold: Option<f64> = roles::event_threshold(),
        positive_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be positive"),
        negative_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be negative"),
        min_events_per_predictor: f64 = Setting::number("Least events per predictor").at_least(0.0).default(10).advanced(),
        max_rows: Option<u64> = row_lists::max_rows().applies(Applies::WithInput("holdout".into())),
    }
}

impl Options {
    fn is_robust(&self) -> bool {
        self.errors || self.fractional
    }

    fn estimates(&self, design: &Design, outcomes: &Outcomes, fit: &Fit) -> Estimates {
        if self.is_robust() { fit.robust_estimates(design, outcomes) } else { fit.estimates(design) }
    }

    /// None for a figure that needs a true likelihood or a yes/no outcome.
    fn if_binary(&self, figure: impl FnOnce() -> f64) -> Option<f64> {
        (!self.fractional).then(figure)
    }
}

async fn run(tables: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let mut sample = Sample::shared(tables.main, options.event_threshold, &simulator.sharing, &mut report).await?;
    let mut fit = sample.shared_fit(options.link, options.is_robust(), &simulator.sharing).await?;
    let robust = fit.robust.take();
    let ((model, solution), outcomes) = (fit.solved(&sample, &mut report)?, &sample.outcomes);
    let coefficients = Coefficients::new(&model, coefficients_of(&model, outcomes, &solution, robust, &options))
        .expecting(&options.positive_terms, &options.negative_terms, &mut report)?;

    let mut concerns = coefficients.concerns();
    let p_value = add_likelihood(&mut report, &model, outcomes, solution.log_likelihood(), &options, &mut concerns);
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
            let holdout =
                tables.holdout.map(|rows| add_holdout(&mut report, rows, &model, &estimates, &options)).transpose()?;

            let (measure, headline) = accuracy(auc, error);
            let test = match p_value {
                Some(p_value) if p_value.is_finite() => {
                    format!(" ({} against no predictors)", format::p_clause(p_value))
                }
                _ => String::new(),
            };
            let finding = format!(
                "The {}{} model with {} has {measure} on its own {}{test}{}.{}",
                if options.fractional { "fractional " } else { "" },
                roles::link_name(fit.link),
                format::counted(model.width() as f64, "term"),
                format::counted(model.predictors.count() as f64, "row"),
                holdout.unwrap_or_default(),
                match concerns.is_empty() {
                    true if p_value >= Some(0.05) =>
                        " It is sound in form, but not clearly better than no model.".to_owned(),
                    true => coefficients.strongest(if options.fractional { "response" } else { "event rate" }),
                    false => coefficients::but(&concerns),
                }
            );
            report
                .conclude(if concerns.is_empty() { Verdict::Pass } else { Verdict::Warn }, finding)
                .headline(headline);
            report.key_figures(match options.fractional {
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

/// The measure of fit for a sentence, and for the headline.
fn accuracy(auc: Option<f64>, mse: f64) -> (String, String) {
    match auc.filter(|auc| auc.is_finite()).map(format::decimal) {
        Some(auc) => (format!("an AUC of {auc}"), format!("AUC {auc}")),
        None => (format!("a mean squared error of {}", format::number(mse)), format!("MSE {}", format::number(mse))),
    }
}

/// `robust` are the estimates of a finite solution, if they are known.
fn coefficients_of(
    model: &Model,
    outcomes: &Outcomes,
    solution: &Solution,
    robust: Option<Estimates>,
    options: &Options,
) -> Vec<Option<Coefficient>> {
    let all = |design: &Design, outcomes, fit| {
        let estimates = robust.unwrap_or_else(|| options.estimates(design, outcomes, fit));
        Coefficient::all(&estimates, options.confidence, None)
    };
    match solution {
        Solution::Finite(fit) => all(&model.design, outcomes, fit).into_iter().map(Some).collect(),
        Solution::Separated(separation) => {
            let mut kept = vec![None; model.width()];
            if let Some(limit) = &separation.limit {
                let estimated = all(&model.design.with_terms(&limit.terms), &limit.outcomes, &limit.fit);
                for (place, coefficient) in limit.terms.iter().zip(estimated) {
                    kept[*place] = Some(coefficient).filter(|_| !separation.terms.contains(place));
                }
            }
            kept
        }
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
            "A categorical column gets a term for each level but its first. A term is aliased, and left out, if the earlier terms \
             leave at most 1e-7 of its norm. Rows are separated if some direction of `b` predicts them without error; the terms that \
             the other rows do not determine then have no estimate, and the rest come from those other rows.",
        ],
        reading: &[
            "The verdict is fail on separation, and warn on an aliased term, an unexpected sign or too few events per predictor. A \
             pass says that the model can be estimated, not that it fits: run its diagnostics next.",
            "The AUC on the development data flatters the model. A holdout shows by how much.",
        ],
        limits: &[
            "Rows are taken as independent, so repeated snapshots of one loan make the intervals too narrow. Classical errors treat \
             a weight as a number of rows.",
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
