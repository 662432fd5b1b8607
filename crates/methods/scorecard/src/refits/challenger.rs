use plumbline_method::common::{limits, ranking};
use plumbline_method::data::frame::pick;
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_stats::credit::ranking::Ranking;
use plumbline_stats::data::moments;
use plumbline_stats::regression::binomial::Outcomes;
use plumbline_stats::scorecard::boosting::{self, Feature, HeldOut, Settings};

use super::comparison::{self, Comparison, Names};
use super::folds::{self, Division, Folds};
use crate::characteristics::{self, Categories, Cells, Characteristic, MOST_BINS, Numbers};
use crate::{examples, scores};

/// Cells that are added to a histogram: about a quarter of an hour on one core.
const MOST_WORK: f64 = 5e11;
/// A characteristic with less of the largest importance is not named in the finding.
const LEADING_SHARE: f64 = 0.5;

const CLAIM: Claim = Claim {
    wrong: "the champion misses ranking power",
    sound: "boosted trees find no material ranking power that the champion misses",
};
const NAMES: Names = Names {
    auc_label: "Champion's AUC",
    rival: ("challenger_auc", "Challenger's AUC"),
    gap: ("difference", "Challenger's gain"),
    gap_in_words: "the challenger's gain",
};

pub(crate) fn method() -> Method {
    let roles = [("default", "bad"), ("score", "score"), ("predictors", "months at bank")];
    let example = examples::with_characteristics(&roles)
        .option("direction", "higher_is_safer")
        .option("folds", 5)
        .option("trees", 100);
    Method::simulating(ABOUT, run).checking(folds::check_plan).example(example)
}

columns! {
    struct Loans as "One row per obligor or application." {
        default: Vec<f64> = folds::default_role(),
        score: Vec<f64> = ranking::score_role().help("The champion's. The trees do not see it."),
        predictors: Numbers = characteristics::numbers_role(),
        categorical: Categories = characteristics::categories_role(),
        fold: Option<Labels> = folds::fold_role(),
        obligor: Option<Labels> = folds::obligor_role(),
    }
}

options! {
    struct Options {
        direction: f64 = ranking::direction_option(),
        folds: u64 = folds::folds_option(),
        material_auc: f64 = comparison::material_option(),
        trees: u64 = Setting::whole("Trees").at_least(1.0).default(200).advanced(),
        depth: u64 = Setting::whole("Depth of a tree").at_least(1.0).at_most(boosting::MOST_DEPTH as f64).default(3).advanced(),
        learning_rate: f64 = Setting::number("Learning rate").above(0.0).at_most(1.0).default(0.05).advanced(),
        min_leaf: u64 = Setting::whole("Least rows in a leaf").at_least(1.0).default(20).advanced(),
        shuffles: u64 = Setting::whole("Shuffles").at_least(1.0).default(5).help("Of each characteristic in each fold, for its importance.").advanced(),
        alpha: f64 = Setting::alpha().advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

async fn run(loans: Loans, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let Loans { rows, default, score, predictors, categorical, fold, obligor } = loans;
    let division = Division {
        rows: &rows,
        default: &default,
        fold: fold.as_ref(),
        obligor: obligor.as_ref(),
        folds: options.folds,
        alpha: options.alpha,
    };
    let folds = Folds::new(division, &mut report)?;
    let risks = scores::risks(&score, options.direction);
    let champion = scores::ranking(&risks, &default);
    scores::check_direction(&rows, &champion, options.direction, options.confidence)?;

    let characteristics = Characteristic::all(&predictors, &categorical);
    let settings = settings(&options, rows.count(), characteristics.len(), folds.count())?;
    let (features, outcomes) =
        (characteristics::each(&characteristics, |_, it| feature(it))?, Outcomes::single(default));
    let fit = simulator.repeat(folds.count() as u64, 1, |some, stream| {
        let fit = |fold: u64| {
            boosting::fit_and_judge(&features, &outcomes, &folds.partition(fold as usize), settings, stream)
        };
        some.map(fit).collect::<Vec<HeldOut>>()
    });
    let held_out: Vec<HeldOut> = fit.await?.into_iter().flatten().collect();

    let (mut aucs, mut challenger_scores) = (Vec::new(), vec![0.0; rows.count()]);
    for (fold, fit) in held_out.iter().enumerate() {
        let rows = folds.partition(fold).held_out;
        aucs.push(outcomes.on_rows(&rows).auc(&pick(&risks, &rows)));
        rows.iter().zip(&fit.scores).for_each(|(&row, &score)| challenger_scores[row] = score);
    }
    let comparison =
        Comparison::new(&folds, NAMES, aucs, held_out.iter().map(|fit| fit.auc).collect(), options.confidence);
    let importance =
        |position: usize| moments::sum(held_out.iter().map(|fit| fit.importances[position])) / held_out.len() as f64;
    let mut importances: Vec<(&str, f64)> =
        characteristics.iter().enumerate().map(|(position, it)| (it.name, importance(position))).collect();
    let row = |&(name, importance): &(&str, f64)| {
        Record::new().text("column", "Characteristic", name).decimal("importance", "Fall in AUC", importance)
    };
    comparison.report(&mut report);
    report.table("importance", "Importance to the challenger", importances.iter().map(row));

    importances.arrange_by_number(|&(_, importance)| -importance);
    let sign = if comparison.gap.value > 0.0 { "+" } else { "" };
    report
        .headline(format!("AUC {sign}{}", format::decimal(comparison.gap.value)))
        .chart(roc_chart(&champion, &scores::ranking(&challenger_scores, &outcomes.events)))
        .chart(importance_chart(&importances));
    judge(&mut report, &comparison, &importances, &options);
    Ok(report)
}

fn feature(characteristic: Characteristic) -> Result<Feature> {
    match characteristic.cells {
        Cells::Numbers(values) => Ok(Feature::of_numbers(values)),
        Cells::Levels(labels) if labels.names.len() > MOST_BINS => Err(characteristic.too_many_bins()),
        Cells::Levels(labels) => Ok(Feature::of_levels(&labels.codes)),
    }
}

/// `limit_exceeded` for more work than the method takes on.
fn settings(options: &Options, rows: usize, features: usize, folds: usize) -> Result<Settings> {
    let [rows, features, folds] = [rows, features, folds].map(|count| count as f64);
    let splits = 2_f64.powi(options.depth as i32).min(rows / options.min_leaf as f64 + 1.0);
    let per_tree = rows * (features * (options.depth as f64 + 1.0) / 2.0 + splits) + 1000.0 * features * splits;
    let fitting = folds * options.trees as f64 * per_tree;
    let shuffling = options.shuffles as f64
        * features
        * (rows + 100.0 * folds)
        * (20.0 + options.trees as f64 * (1.0 + splits / 8.0));
    let cause = if fitting > shuffling { "trees" } else { "shuffles" };
    limits::affordable(
        fitting + shuffling,
        MOST_WORK,
        cause,
        "Use fewer or shallower trees, fewer folds or shuffles, or a sample of the rows.",
    )?;
    Ok(Settings {
        trees: options.trees as usize,
        depth: options.depth as usize,
        learning_rate: options.learning_rate,
        least_leaf: u32::try_from(options.min_leaf).unwrap_or(u32::MAX),
        shuffles: options.shuffles as usize,
    })
}

/// `importances` has the greatest first.
fn judge(report: &mut Report, comparison: &Comparison, importances: &[(&str, f64)], options: &Options) {
    let [champion, challenger] = [comparison.auc, comparison.rival].map(|mean| format::decimal(mean.value));
    let figures = format!(
        "on rows that they have not seen the trees reach an AUC of {challenger}, against the champion's {champion}"
    );
    let mut judgement = comparison.judgement(CLAIM, figures, options.material_auc, options.alpha);
    if comparison.gap_upper() < -options.material_auc {
        let message = "The challenger is materially worse than the champion, so it is no real challenge. Give it the champion's characteristics, or more rows.";
        judgement.unsettled(message);
        report.warn("weak_challenger", message);
    }
    let greatest = importances.first().map_or(0.0, |&(_, importance)| importance);
    if judgement.raised_by(0).is_some() && greatest > 0.0 {
        let leading = importances.iter().filter(|&&(_, importance)| importance >= LEADING_SHARE * greatest);
        judgement.remark(format!(
            "They rely most on {}.",
            format::list(leading.map(|(name, _)| format::shortened(name, 40)))
        ));
    }
    report.judge_parts(judgement);
}

fn roc_chart(champion: &Ranking, challenger: &Ranking) -> Chart {
    ranking::roc_chart("ROC curves")
        .layer("Champion", Mark::Line, Tone::Primary, ranking::roc_points(&champion.thinned_roc().0))
        .layer("Challenger, held out", Mark::Line, Tone::Second, ranking::roc_points(&challenger.thinned_roc().0))
}

fn importance_chart(importances: &[(&str, f64)]) -> Chart {
    let x = Axis::categories("", importances.iter().map(|&(name, _)| name));
    Chart::new("Importance to the challenger", x, Axis::linear("Fall in AUC when shuffled", Unit::Decimal))
        .described("How far the challenger's held-out AUC falls when each characteristic is shuffled.")
        .layer("", Mark::Bars, Tone::Primary, importances.iter().map(|&(_, importance)| importance).enumerate())
}

const ABOUT: About = About {
    id: "scorecard.challenger",
    title: "Boosted challenger",
    question: "Do boosted trees find ranking power that the champion misses?",
    keywords: &[
        "gradient boosting",
        "GBM",
        "machine learning",
        "champion",
        "benchmark model",
        "feature importance",
        "permutation importance",
        "XGBoost",
    ],
    help: Help {
        method: &[
            "Gradient-boosted trees are fitted without each fold in turn. Their AUC in that fold is compared with the champion's there, and the \
             gain is the mean difference.",
            "The trees boost the log loss from the overall log odds, with no subsampling and no early stopping. With `G` and `H` the sums of \
             `y − p` and `p (1 − p)`, a split maximises the sum of `G² / (H + 1)`, and a leaf adds `learning_rate × G / (H + 1)`. A number has at \
             most 255 quantile bins, made on all rows without their outcomes, and its blanks go to the better side. A level is split from all the others.",
            "A characteristic's importance is the mean fall in a fold's AUC when its column is shuffled within that fold.",
            folds::FOLDS_HELP,
            comparison::MEAN_HELP,
            scores::DIRECTION_GUARD,
        ],
        reading: &[
            PARTS_VERDICT,
            "The error is the challenger's gain. A pass needs its upper limit below `material_auc`, the lower limit of the champion's AUC above \
             0.5, and 20 rows in each class. A challenger that is materially worse tests nothing, so the verdict is then inconclusive.",
            "An important characteristic that the champion lacks, or takes as monotone, is where to look first.",
        ],
        limits: &[
            "If the champion was built on these rows, its AUC is flattered and the gain understated. A characteristic that was recorded after the \
             default flatters the challenger, and shows as one of overwhelming importance.",
            "Correlated characteristics share their importance. The trees are not tuned, so a pass does not show that no better model exists.",
        ],
        departures: &[],
        literature: &[
            "Friedman (2001), Greedy function approximation: a gradient boosting machine.",
            "Nadeau and Bengio (2003), Inference for the generalization error.",
        ],
    },
};
