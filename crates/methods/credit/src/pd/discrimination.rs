use plumbline_method::common::cohorts::{self, Cohorts, Dating};
use plumbline_method::common::ranking::{direction_option, roc_chart, roc_points, share_axis};
use plumbline_method::common::{grades, loans};
use plumbline_method::data::labels::Keys;
use plumbline_method::prelude::*;
use plumbline_stats::credit::ranking::{self, RocPoint};

use super::scores;
use super::unrated::Unrated;
use crate::ranking_power::{self, Band};
use crate::wording;

pub(crate) fn method() -> Method {
    Method::new(ABOUT, run)
        .example(Example::new(loans::GERMAN_CREDIT).main("german_credit.csv", &[("default", "bad"), ("score", "pd")]))
}

columns! {
    struct Loans as "One row per obligor, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        score: Option<Vec<f64>> = scores::score_role(),
        grade: Option<Labels> = scores::grade_role(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = cohorts::period_role(),
        obligor: Option<Keys> = cohorts::obligor_role(),
    }
}

const RATINGS: [&str; 4] = ["poor", "acceptable", "excellent", "outstanding"];

options! {
    struct Options {
        direction: f64 = direction_option(),
        bands: Vec<f64> = Setting::number("AUC bands")
            .at_least(0.0)
            .at_most(1.0)
            .list()
            .default([0.7, 0.8, 0.9])
            .help("From where an AUC is acceptable, excellent and outstanding."),
        alpha: f64 = Setting::alpha(),
        material: f64 = ranking_power::material_option(),
        horizon_months: u64 = cohorts::horizon_option(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

fn run(mut loans: Loans, options: Options) -> Result<Report> {
    let least = match options.bands[..] {
        [first, second, third] if first < second && second < third => first,
        _ => {
            return Err(Error::invalid_option("The AUC bands must be three rising numbers, such as 0.7, 0.8, 0.9.")
                .at_option("bands"));
        }
    };
    let mut report = Report::default();
    let unrated = Unrated::of(&loans.rows, &loans.grade, options.grade_order.as_deref());
    report.warn_of(unrated.leave_out(&mut loans.count, Some(&mut loans.default))?);
    let (period, obligor, count) = (loans.period.as_ref(), loans.obligor.as_ref(), loans.count.as_deref());
    let cohorts = Cohorts::of(&loans.rows, Dating { period, obligor, count, horizon_months: options.horizon_months })?;
    let members = cohorts.all(&loans.default);
    let obligors = members.obligors(None);
    let source = scores::Source {
        score: loans.score.as_deref(),
        direction: options.direction,
        grade: loans.grade.as_ref(),
        grade_order: options.grade_order.as_deref(),
    };
    let risks = source.risks(&loans.rows, &obligors, &mut report)?;
    let ranking = scores::rank(&loans.rows, &obligors, &risks)?;
    let (power, latest) = (scores::auc(&ranking), scores::latest_auc(&cohorts, &loans.default, &risks));
    let auc = power.value;
    let (lower, upper) = ranking::auc_interval(auc, power.standard_error, options.confidence);
    let rating = RATINGS[options.bands.iter().filter(|&&band| auc >= band).count()];
    let (roc, widest) = ranking.thinned_roc();

    let values = scores::record(&members, &ranking)
        .decimal("auc_lower", "AUC, lower", lower)
        .decimal("auc_upper", "AUC, upper", upper)
        .decimal("accuracy_ratio", "Accuracy ratio (Gini)", 2.0 * auc - 1.0)
        .decimal("accuracy_ratio_lower", "Accuracy ratio, lower", 2.0 * lower - 1.0)
        .decimal("accuracy_ratio_upper", "Accuracy ratio, upper", 2.0 * upper - 1.0)
        .decimal("ks", "KS distance", widest.gap())
        .term("rating", "Rating", rating)
        .and(
            latest
                .as_ref()
                .map(|(latest, _)| Record::new().decimal("latest_auc", "AUC of the latest cohort", latest.value)),
        );
    let row = |point: &RocPoint| {
        Record::new()
            .percent("false_positive_rate", "Non-defaulters flagged", point.false_positive_rate)
            .percent("true_positive_rate", "Defaulters flagged", point.true_positive_rate)
            .percent("population_share", "Obligors flagged", point.population_share)
    };

    let band = Band { measure: "AUC", least, material: options.material, alpha: options.alpha };
    let interval = wording::interval(options.confidence, (lower, upper));
    let mut judgement = Judgement::new(options.alpha, ranking_power::CLAIM, band.figures(&power));
    band.judge(&mut judgement, &power, scores::smaller_class(&ranking));
    judgement.family(latest.map(|(latest, place)| band.test(&latest).at(place)));
    judgement.when_informing(format!("The AUC is {}{interval}.", format::decimal(auc)));
    report.values(values);
    cohorts.record_in(&mut report);
    scores::judge(&mut report, &ranking, judgement);
    report
        .headline(format!("AUC {}", format::decimal(auc)))
        .key_figures(&["auc", "accuracy_ratio", "ks", "obligors", "defaults"])
        .folded_table("roc", "Points of the curves", roc.iter().map(row))
        .chart(curve_chart(&roc, &widest))
        .chart(cap_chart(&roc, ranking.defaults / (ranking.defaults + ranking.survivors)));
    Ok(report)
}

fn curve_chart(roc: &[RocPoint], widest: &RocPoint) -> Chart {
    let gap = [
        (widest.false_positive_rate, widest.false_positive_rate),
        (widest.false_positive_rate, widest.true_positive_rate),
    ];
    roc_chart("ROC curve")
        .layer(format!("KS gap {}", format::decimal(widest.gap())), Mark::Line, Tone::Second, gap)
        .layer("Model", Mark::Line, Tone::Primary, roc_points(roc))
}

fn cap_chart(roc: &[RocPoint], default_rate: f64) -> Chart {
    Chart::new("CAP curve", share_axis("Obligors flagged, riskiest first"), share_axis("Defaulters flagged"))
        .described("The share of defaulters found among the riskiest obligors, between a random and a perfect model.")
        .square()
        .layer("Random", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (1.0, 1.0)])
        .layer("Perfect", Mark::Dashed, Tone::Third, [(0.0, 0.0), (default_rate, 1.0), (1.0, 1.0)])
        .layer(
            "Model",
            Mark::Line,
            Tone::Primary,
            roc.iter().map(|point| (point.population_share, point.true_positive_rate)),
        )
}

const ABOUT: About = About {
    id: "pd.discrimination",
    title: "Ranking power",
    question: "Does the model rank defaulters as riskier than the rest?",
    keywords: &["AUC", "ROC", "Gini", "accuracy ratio", "CAP", "KS", "Kolmogorov-Smirnov", "discrimination", "DeLong"],
    help: Help {
        method: &[
            "A defaulter's placement is the share of non-defaulters that rank as safer, plus half the share tied. The AUC is the \
             mean placement of the defaulters: the chance that a random defaulter ranks as riskier than a random non-defaulter. \
             The accuracy ratio is `2 AUC − 1`.",
            "The standard error is DeLong's: `√(v₁ / D + v₀ / (N − D))`, with `v₁` and `v₀` the sample variances of the placements \
             of the `D` defaulters and of the others. The interval is normal, cut to 0 to 1.",
            "The KS distance is the widest gap between the shares of defaulters and of non-defaulters flagged. A curve of more than \
             1,000 steps is tabulated at 1,001 points, but every statistic uses all of them.",
            scores::COHORTS,
        ],
        reading: &[
            "An AUC of 0.5 is a coin toss and 1 is perfect. The verdict is fail if the AUC is significantly below the first band, by a \
             one-sided normal test, and warn if that test's adjusted p-value is below twice `alpha`.",
            "A pass needs the AUC at the first band, and its lower bound at `1 − alpha` within `material` of that band. Otherwise, and \
             with under 10 defaulters or non-defaulters, the verdict is inconclusive.",
        ],
        limits: &[
            "The AUC says nothing about the level of the PDs, and depends on the portfolio: a uniform one gives a low AUC with any \
             model. The bands are a convention, so set your own.",
            "The interval takes obligors as independent and needs about 20 in each class.",
        ],
        departures: &[
            "Cho et al. leave ties and the band limits open. Here ties count half, and a limit belongs to the better band. Their \
             words for the CAP curve describe the default rate among the obligors flagged; we plot their share of all defaults.",
        ],
        literature: &[wording::DELONG, wording::CHO],
    },
};
