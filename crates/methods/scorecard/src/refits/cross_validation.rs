use plumbline_method::common::limits;
use plumbline_method::common::predictors::{Predictors, require_more_than_terms};
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::regression::binomial::Outcomes;
use plumbline_stats::regression::design::Design;
use plumbline_stats::scorecard::refit::Refit;
use serde::{Deserialize, Serialize};

use super::comparison::{self, Comparison, Names};
use super::folds::{self, Division, Folds};
use crate::characteristics::{self, Categories, Numbers};
use crate::examples;

/// Rows times squared terms: some tens of milliseconds, and some minutes.
const WORK_PER_CHUNK: f64 = 2e7;
const MOST_WORK: f64 = 3e11;

const CLAIM: Claim =
    Claim { wrong: "the model is overfitted", sound: "little of the model's ranking power is overfitting" };
const NAMES: Names = Names {
    auc_label: "AUC, held out",
    rival: ("apparent_auc", "Apparent AUC"),
    gap: ("optimism", "Optimism"),
    gap_in_words: "the optimism",
};

pub(crate) fn method() -> Method {
    Method::simulating(ABOUT, run).checking(folds::check_plan).example(examples::german_loans(&[("default", "bad")]))
}

columns! {
    struct Loans as "One row per obligor or application." {
        default: Vec<f64> = folds::default_role(),
        predictors: Numbers = characteristics::complete_numbers_role(),
        categorical: Categories = characteristics::complete_categories_role(),
        fold: Option<Labels> = folds::fold_role(),
        obligor: Option<Labels> = folds::obligor_role(),
    }
}

options! {
    struct Options {
        folds: u64 = folds::folds_option(),
        material_auc: f64 = comparison::material_option(),
        resamples: u64 = Setting::whole("Bootstrap resamples").default(0).help("For Harrell's estimate of the optimism beside it. 200 is usual."),
        alpha: f64 = Setting::alpha().advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

/// What a fit achieves on the rows that judge it.
#[derive(Serialize, Deserialize)]
struct Scored {
    /// One for each fold that judges it.
    aucs: Vec<f64>,
    /// The sum over those rows.
    squared_errors: f64,
    is_penalised: bool,
}

struct Validation<'a> {
    design: &'a Design<'a>,
    outcomes: &'a Outcomes,
    folds: &'a Folds,
}

async fn run(loans: Loans, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let Loans { rows, default, predictors, categorical, fold, obligor } = loans;
    let division = Division {
        rows: &rows,
        default: &default,
        fold: fold.as_ref(),
        obligor: obligor.as_ref(),
        folds: options.folds,
        alpha: options.alpha,
    };
    let folds = Folds::new(division, &mut report)?;
    let (size, outcomes) = (rows.count() as f64, Outcomes::single(default));
    let predictors = Predictors::new(rows, predictors, categorical);
    let model = predictors.model(&mut report)?;
    require_more_than_terms(size, model.design.width())?;

    let work = size * (model.design.width() as f64 + 10.0).powi(2);
    let fits = folds.count() as f64 + options.resamples as f64;
    let cause = if options.resamples > folds.count() as u64 { "resamples" } else { "folds" };
    limits::affordable(work * fits, MOST_WORK, cause, "Use fewer folds, resamples or characteristics.")?;
    let per_chunk = (WORK_PER_CHUNK / work) as u64 + 1;
    let validation = Validation { design: &model.design, outcomes: &outcomes, folds: &folds };
    let left_out: Vec<Option<usize>> = (0..folds.count()).map(Some).chain([None]).collect();
    let mut held_out = simulator.each(&left_out, per_chunk, |&fold| validation.fit_without(fold)).await?;
    let apparent = held_out.pop().ok_or_else(|| Error::internal("The fit to all rows is missing."))?;
    let resampled = validation.bootstrap(options.resamples, per_chunk, &simulator).await?;

    let aucs = held_out.iter().flat_map(|fit| fit.aucs.clone()).collect();
    let comparison = Comparison::new(&folds, NAMES, aucs, apparent.aucs.clone(), options.confidence);
    comparison.report(&mut report);
    let optimisms: Vec<f64> = resampled.iter().map(|resample| resample.optimism).collect();
    let values = Record::new()
        .number("brier", "Brier score, held out", moments::sum(held_out.iter().map(|fit| fit.squared_errors)) / size)
        .number("apparent_brier", "Apparent Brier score", apparent.squared_errors / size)
        .and(
            (options.resamples > 0).then(|| {
                Record::new().decimal("bootstrap_optimism", "Optimism by bootstrap", moments::mean(&optimisms))
            }),
        );
    let [auc, rival, gap] = [comparison.auc, comparison.rival, comparison.gap].map(|mean| format::decimal(mean.value));
    report.values(values).headline(format!("AUC {auc}")).chart(comparison.chart());

    let fits = held_out.iter().chain([&apparent]).map(|fit| fit.is_penalised);
    warn_of_separation(&mut report, fits.chain(resampled.iter().map(|resample| resample.is_penalised)).collect());
    let figures = format!("its AUC is {rival} on rows that it was fitted to and {auc} on others, an optimism of {gap}");
    let mut judgement = comparison.judgement(CLAIM, figures, options.material_auc, options.alpha);
    judgement.remark("Any earlier binning and selection on these rows add optimism that is not seen here.");
    report.judge_parts(judgement);
    Ok(report)
}

#[derive(Clone, Serialize, Deserialize)]
struct Resampled {
    optimism: f64,
    is_penalised: bool,
}

impl Validation<'_> {
    /// With no fold left out, the fit is to all rows and every fold judges it.
    fn fit_without(&self, fold: Option<usize>) -> plumbline_stats::Result<Scored> {
        let (training, judging) = match fold {
            Some(fold) => (self.folds.partition(fold).training, fold..fold + 1),
            None => ((0..self.design.rows()).collect(), 0..self.folds.count()),
        };
        let refit = Refit::on_rows(self.design, self.outcomes, &training)?;
        let mut scored = Scored { aucs: Vec::new(), squared_errors: 0.0, is_penalised: refit.is_penalised };
        for rows in judging.map(|fold| self.folds.partition(fold).held_out) {
            scored.aucs.push(refit.auc_on(self.outcomes, &rows));
            scored.squared_errors += rows.len() as f64 * refit.brier_on(self.outcomes, &rows);
        }
        Ok(scored)
    }

    /// A resample that lacks a class is passed over.
    async fn bootstrap(&self, resamples: u64, per_chunk: u64, simulator: &Simulator) -> Result<Vec<Resampled>> {
        let chunks = simulator.repeat(resamples, per_chunk, |repeats, stream| -> Result<Vec<Resampled>, String> {
            let mut found = Vec::new();
            for _ in repeats {
                let fitted =
                    Refit::on_resample(self.design, self.outcomes, stream).map_err(|cause| cause.to_string())?;
                found.extend(fitted.map(|(refit, optimism)| Resampled { optimism, is_penalised: refit.is_penalised }));
            }
            Ok(found)
        });
        Ok(chunks.await?.into_iter().collect::<Result<Vec<_>, String>>().map_err(Error::no_convergence)?.concat())
    }
}

fn warn_of_separation(report: &mut Report, is_penalised: Vec<bool>) {
    let penalised = is_penalised.iter().filter(|&&is_penalised| is_penalised).count();
    if penalised > 0 {
        let message = format!(
            "In {} of the {} fits some outcomes are predicted without error (separation), so Firth's penalised logit was used there.",
            format::count(penalised as f64),
            format::count(is_penalised.len() as f64)
        );
        report.warn("separation", message);
    }
}

const ABOUT: About = About {
    id: "scorecard.cross_validation",
    title: "Cross-validation",
    question: "How much of a logit's ranking power is overfitting?",
    keywords: &[
        "k-fold",
        "overfitting",
        "optimism",
        "out of sample",
        "crossvalidation",
        "Harrell",
        "internal validation",
    ],
    help: Help {
        method: &[
            "The logit of `glm.fit` is fitted once to all rows, and once without each fold. Within each fold, the AUC of the first fit is the \
             apparent one, and that of the fit which has not seen the fold is the held-out one. The optimism is their mean difference.",
            folds::FOLDS_HELP,
            comparison::MEAN_HELP,
            "In a refit, a term that is aliased gets the coefficient 0, and under separation Firth's logit takes over. The optimism by bootstrap \
             is the mean of a refit's AUC on its resample less its AUC on the data.",
        ],
        reading: &[
            PARTS_VERDICT,
            "The error is the optimism. A pass needs its upper limit below `material_auc`, the lower limit of the held-out AUC above 0.5, and 20 \
             rows in each class. The held-out AUC is the one to expect on new loans of the same kind.",
        ],
        limits: &[
            "Only the fit of the coefficients is repeated. Bins, transformations and the choice of characteristics that were made on the same \
             rows add optimism of their own, often the larger part.",
            "Rows with a blank are left out. Folds that are dealt out mix the periods, so they do not show a change over time: use years as the folds.",
        ],
        departures: &[],
        literature: &[
            "Harrell, Lee and Mark (1996), Multivariable prognostic models.",
            "Nadeau and Bengio (2003), Inference for the generalization error.",
        ],
    },
};
