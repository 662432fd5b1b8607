use plumbline_method::judge::mean::{self, Parts};
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::residual_risk::{Measure, MomentBounds};
use plumbline_stats::data::{moments, quantile};

use super::residual_risk::{self, Basis, MeasureKind, Pairs, SingleRows};
use crate::groups;

const LEAST_RESAMPLES: u64 = 100;
/// Rows times resamples.
const MOST_DRAWS: u64 = 500_000_000;
/// Resamples times segments: each result is kept until the end.
const MOST_RESULTS: u64 = 20_000_000;
const MOST_SEGMENTS: usize = 100_000;
const DRAWS_PER_CHUNK: u64 = 3_000_000;

pub(crate) fn method() -> Method {
    let roles = [("observed", "realised"), ("predicted", "estimate"), ("segment", "collateral")];
    let example =
        Example::new("Synthetic realised and estimated LGDs of 1,008 facilities.").main("lgd_estimates.csv", &roles);
    Method::simulating(ABOUT, run).example(example.option("level", 0.75))
}

columns! {
    struct Estimates as "One row per estimate, beside its outcome." {
        observed: Vec<f64> = residual_risk::observed_role(),
        predicted: Vec<f64> = residual_risk::predicted_role(),
        segment: Option<Labels> = Role::group("Segment").named(&["segment", "collateral", "product"]).optional(),
        pool: Option<Labels> = residual_risk::pool_role(),
    }
}

options! {
    struct Options {
        measure: MeasureKind = residual_risk::measure_option(),
        level: f64 = residual_risk::level_option(),
        upper_level: f64 = residual_risk::upper_level_option(),
        judge: Basis = residual_risk::basis_option(),
        alpha: f64 = residual_risk::alpha_option(),
        material: f64 = residual_risk::material_option(),
        confidence: f64 = Setting::confidence().advanced(),
        resamples: u64 = Setting::whole("Bootstrap resamples")
            .default(1000)
            .help("At least 100, or 0 for no interval.")
            .advanced(),
    }
}

/// The residual risk of all rows, or of one segment.
struct Summary {
    rer: f64,
    optimal_level: f64,
    interval: Option<(f64, f64)>,
    record: Record,
}

async fn run(data: Estimates, options: Options, simulator: Simulator) -> Result<Report> {
    let (measure, level) = (options.measure.measure(options.level, options.upper_level)?, options.level);
    if (1..LEAST_RESAMPLES).contains(&options.resamples) {
        return Err(Error::invalid_option("Give at least 100 resamples, or 0 for no bootstrap.").at_option("resamples"));
    }
    data.rows.require(2)?;
    let single = SingleRows { observed: &data.observed, predicted: &data.predicted };
    let mut report = single.report();
    let mean_test = (options.judge == Basis::Mean).then(|| {
        let by_segment = |labels: &Labels| Parts {
            noun: "segment",
            names: labels.names.clone(),
            rows: groups::rows_by_label(labels),
        };
        let segments = data.segment.as_ref().map(by_segment).unwrap_or_default();
        single.mean_test(None, &segments, options.alpha, options.material)
    });
    let pairs = Pairs::new(data.observed, data.predicted, data.segment.as_ref(), data.pool.as_ref())?;
    let errors = quantile::sorted(pairs.errors());
    if errors.len() < 2 {
        return Err(Error::insufficient_data(
            "Pooling leaves one row, and this method needs at least 2. Use finer pools.",
        )
        .at_role("main", "pool"));
    }
    let names = data.segment.map(|labels| labels.names).unwrap_or_default();
    let by_segment = pairs.sorted_errors_by_group(names.len());
    let samples: Vec<&[f64]> = std::iter::once(&errors).chain(&by_segment).map(Vec::as_slice).collect();

    let resamples = affordable_resamples(options.resamples, errors.len(), names.len(), &mut report)?;
    let resampled = bootstrap(&samples, measure, level, resamples, &simulator).await?;
    let summaries: Vec<Summary> = samples
        .iter()
        .zip(&resampled)
        .map(|(sample, resampled)| summarise(sample, resampled, measure, &options))
        .collect();
    let (overall, segments) = (&summaries[0], &summaries[1..]);

    let bounds = MomentBounds::of(&errors);
    let multiplier = measure.multiplier(&pairs.observed, &pairs.predicted, level).converged()?;
    let values = (overall.record.clone())
        .number("sd_error", "Standard deviation of errors", bounds.sd)
        .number("buffer", "Buffer to add", overall.rer.max(0.0))
        .number("multiplier", "Or multiply by", multiplier)
        .and(at_level(&errors, &bounds, level))
        .decimal("k_star", "k*", bounds.k_star())
        .percent("chebyshev_level", "Level guaranteed by Chebyshev", bounds.chebyshev_level())
        .percent("cantelli_level", "Level guaranteed by Cantelli", bounds.cantelli_level());

    report.values(values);
    let mut segment_tests = Vec::new();
    if let Some(mut answer) = mean_test {
        let figure = figure(overall, &options);
        answer
            .judgement
            .remark(format!("For single outcomes, {figure}. That measures their scatter too, and does not judge."));
        answer.judgement.when_informing(format!("{}. {}", format::capitalised(&figure), coverage(overall)));
        segment_tests = answer.part_records();
        report.values(answer.values).judge(answer.judgement).key_figures(&[
            "ratio",
            "bound",
            "rer",
            "optimal_level",
            "n",
        ]);
    } else {
        let (verdict, finding) = judge_by_risk(overall, &options);
        report.conclude(verdict, finding).key_figures(&["rer", "buffer", "multiplier", "optimal_level", "n"]);
    }
    report
        .headline(format!("RER {}", format::number(overall.rer)))
        .chart(level_chart(&errors, &bounds, measure, overall, level))
        .chart(
            charts::histogram(
                "Distribution of errors",
                Axis::linear("Observed less predicted", Unit::Number),
                "Rows",
                &errors,
            )
            .described(
                "A histogram of the errors, with the residual risk marked. Errors above zero are underestimates.",
            )
            .vertical(format!("RER at {}", format::level(level)), Tone::Second, overall.rer),
        );
    if !names.is_empty() {
        let rows = names.iter().zip(segments).enumerate().map(|(place, (name, summary))| {
            Record::new()
                .text("segment", "Segment", name)
                .and(summary.record.clone())
                .and(segment_tests.get(place).cloned())
        });
        report.table("segments", "By segment", rows).chart(segment_chart(&names, segments, options.confidence));
    }
    let curve = curve_levels()
        .map(|level| Record::new().percent("level", "Level", level).and(at_level(&errors, &bounds, level)));
    report.folded_table("curve", "Residual risk by level", curve);

    pairs.warn_if_binary(&mut report);
    let beyond = errors.len() as f64 * (1.0 - level);
    if beyond < 5.0 - 1e-9 {
        report.warn(
            "thin_tail",
            "Fewer than 5 errors lie beyond this level, so the figure rests on very few rows. Lower the level or add \
             data.",
        );
    }
    if multiplier.is_nan() {
        report.explain_undefined("undefined_value", "There is no multiplier, because not every estimate is above 0.");
    }
    if bounds.sd == 0.0 {
        report.explain_undefined(
            "undefined_value",
            "All errors are equal, so k* and the guaranteed levels are undefined.",
        );
    }
    Ok(report)
}

fn affordable_resamples(asked: u64, rows: usize, segments: usize, report: &mut Report) -> Result<u64> {
    let resamples = asked.min(LEAST_RESAMPLES.max(MOST_DRAWS / rows as u64));
    if segments > MOST_SEGMENTS || resamples * (segments as u64 + 1) > MOST_RESULTS {
        return Err(Error::limit_exceeded(
            "The limits are 100,000 segments, and 20 million for resamples times segments. Use fewer of either.",
        ));
    }
    if asked.saturating_mul(rows as u64) > MOST_DRAWS {
        let (used, rows) = (format::count(resamples as f64), format::count(rows as f64));
        report
            .warn(
                "resamples_reduced",
                format!("The bootstrap of {rows} rows was held to {used} resamples, to keep it quick."),
            )
            .resolved("resamples", resamples);
    }
    Ok(resamples)
}

/// Each sample's resampled risks, sorted. The first sample is all rows.
async fn bootstrap(
    samples: &[&[f64]],
    measure: Measure,
    level: f64,
    resamples: u64,
    simulator: &Simulator,
) -> Result<Vec<Vec<f64>>> {
    let draws_each: u64 = samples.iter().map(|sample| sample.len() as u64 + 10).sum();
    let chunks = simulator
        .repeat(resamples, DRAWS_PER_CHUNK / draws_each, |repeats, stream| {
            let mut counts = Vec::new();
            let mut resample = |sample: &&[f64]| {
                repeats.clone().map(|_| measure.of_resample(sample, level, &mut counts, stream)).collect()
            };
            samples.iter().map(&mut resample).collect::<Vec<Vec<f64>>>()
        })
        .await?;
    Ok((0..samples.len())
        .map(|sample| quantile::sorted(chunks.iter().flat_map(|chunk| &chunk[sample]).copied()))
        .collect())
}

fn summarise(errors: &[f64], resampled: &[f64], measure: Measure, options: &Options) -> Summary {
    let (rer, optimal_level) = (measure.of(errors, options.level), measure.optimal_level(errors));
    let end = |sign: f64| quantile::by_rank(resampled, (1.0 + sign * options.confidence) / 2.0);
    let interval = (!resampled.is_empty()).then(|| (end(-1.0), end(1.0)));
    let bootstrap = interval.map(|(lower, upper)| {
        let record = Record::new().number("lower", "RER, lower", lower).number("upper", "RER, upper", upper);
        record.number("bootstrap_mean", "RER, bootstrap mean", moments::mean(resampled)).minor()
    });
    let record = Record::new()
        .count("n", "Rows used", errors.len())
        .number("mean_error", "Mean error", moments::mean(errors))
        .number("rer", "Residual risk (RER)", rer)
        .and(bootstrap)
        .percent("optimal_level", "Optimal level", optimal_level);
    Summary { rer, optimal_level, interval, record }
}

fn at_level(errors: &[f64], bounds: &MomentBounds, level: f64) -> Record {
    Record::new()
        .number("var", "Quantile of errors", quantile::by_rank(errors, level))
        .number("es", "Expected shortfall of errors", Measure::SHORTFALL.of(errors, level))
        .number("chebyshev_bound", "Chebyshev bound", bounds.chebyshev(level))
        .number("cantelli_bound", "Cantelli bound", bounds.cantelli(level))
        .number("symmetric_bound", "Symmetric bound", bounds.symmetric(level))
}

fn curve_levels() -> impl Iterator<Item = f64> {
    (1..100).map(|step| f64::from(step) / 100.0)
}

/// "the 51% quantile of the errors is 0.012 (95% interval 0.004 to 0.021)".
fn figure(overall: &Summary, options: &Options) -> String {
    let interval = overall.interval.map_or(String::new(), |(lower, upper)| {
        format!(
            " ({} interval {} to {})",
            format::level(options.confidence),
            format::number(lower),
            format::number(upper)
        )
    });
    let (level, rer) = (format::level(options.level), format::number(overall.rer));
    format!("the {level} {} of the errors is {rer}{interval}", options.measure.name())
}

fn coverage(overall: &Summary) -> String {
    if overall.optimal_level > 0.0 {
        format!(
            "As they stand, the estimates cover the outcomes up to a level of {}.",
            format::percent(overall.optimal_level)
        )
    } else {
        "As they stand, the estimates cover the outcomes at no level.".to_owned()
    }
}

fn judge_by_risk(overall: &Summary, options: &Options) -> (Verdict, String) {
    let (rer, figure, coverage) = (format::number(overall.rer), figure(overall, options), coverage(overall));
    match (overall.rer > 0.0, overall.interval) {
        (false, Some((_, upper))) if upper > 0.0 => (
            Verdict::Pass,
            format!(
                "The estimates need no buffer on this sample: {figure}. The interval reaches above 0, so the margin \
                 is not certain."
            ),
        ),
        (false, _) => (Verdict::Pass, format!("The estimates need no buffer: {figure}. {coverage}")),
        (true, Some((..=0.0, _))) => (
            Verdict::Warn,
            format!(
                "The estimates may be too low: {figure}. That calls for a buffer of {rer}, though it could be \
                 sampling noise."
            ),
        ),
        (true, _) => {
            (Verdict::Fail, format!("The estimates are too low and need a buffer of {rer}: {figure}. {coverage}"))
        }
    }
}

fn level_chart(errors: &[f64], bounds: &MomentBounds, measure: Measure, overall: &Summary, level: f64) -> Chart {
    let is_defined = |level: &f64| !matches!(measure, Measure::MeanUpTo(upper) if *level >= upper);
    let risks: Vec<(f64, f64)> =
        curve_levels().filter(is_defined).map(|level| (level, measure.of(errors, level))).collect();
    // The bounds soar near 100%. They are cut off there, or the residual risk would be a flat line.
    let (least, greatest) =
        moments::extremes(risks.iter().map(|&(_, risk)| risk).chain([0.0, overall.rer, bounds.chebyshev(0.75)]));
    let margin = 0.08 * (greatest - least);
    let bound = |bound: fn(&MomentBounds, f64) -> f64| curve_levels().map(move |level| (level, bound(bounds, level)));

    let across = Axis::linear("Level", Unit::Percent).between(0.0, 1.0);
    Chart::new(
        "Residual risk by level",
        across,
        Axis::linear("Observed less predicted", Unit::Number).between(least - margin, greatest + margin),
    )
    .described(
        "The residual risk at each level, with the bounds that the mean and spread of the errors imply. It crosses \
         zero at the optimal level.",
    )
    .layer("Chebyshev", Mark::Dashed, Tone::Muted, bound(MomentBounds::chebyshev))
    .layer("Cantelli", Mark::Dashed, Tone::Third, bound(MomentBounds::cantelli))
    .layer("Symmetric", Mark::Dashed, Tone::Fourth, bound(MomentBounds::symmetric))
    .layer("RER", Mark::Line, Tone::Primary, risks)
    .layer("Chosen level", Mark::Dots, Tone::Second, [(level, overall.rer)])
    .horizontal("No residual risk", Tone::Muted, 0.0)
    .vertical("Optimal level", Tone::Muted, overall.optimal_level)
}

fn segment_chart(names: &[String], segments: &[Summary], confidence: f64) -> Chart {
    let point = |(place, summary): (usize, &Summary)| {
        let (lower, upper) = summary.interval.unwrap_or((f64::NAN, f64::NAN));
        Point::from((place, summary.rer)).with_interval(lower, upper)
    };
    let has_intervals = segments.iter().any(|summary| summary.interval.is_some());
    let name =
        if has_intervals { format!("RER, with {} interval", format::level(confidence)) } else { "RER".to_owned() };
    Chart::new(
        "Residual risk by segment",
        Axis::categories("Segment", names),
        Axis::linear("Observed less predicted", Unit::Number),
    )
    .described("Each segment's residual risk. Above zero, its estimates need a buffer.")
    .layer(name, Mark::Dots, Tone::Primary, segments.iter().enumerate().map(point))
    .horizontal("No residual risk", Tone::Muted, 0.0)
}

const ABOUT: About = About {
    id: "rer.measure",
    title: "Residual estimation risk",
    question: "What must be added to the estimates so that they cover the outcomes?",
    keywords: &[
        "RER",
        "buffer",
        "margin of conservatism",
        "LGD",
        "EAD",
        "Manuge",
        "Chebyshev",
        "Cantelli",
        "bootstrap",
    ],
    help: Help {
        method: &[
            "An error is observed less predicted, so a positive one is an underestimate. The residual estimation risk \
             (RER) is a risk measure of the `n` errors at level `p`: the `⌈n p⌉`-th smallest, never interpolated, or \
             the mean of the quantiles from `p` to 1 (expected shortfall) or to the upper level (range VaR).",
            "The optimal level is the highest at which the RER is not above 0. The multiplier is the `k` at which the \
             RER of `observed − k × predicted` is 0.",
            "With the errors' mean `m` and standard deviation `s` (divisor `n`), the quantile is at most `m + s / √(1 \
             − p)` (Chebyshev) and `m + s √(p / (1 − p))` (Cantelli, which bounds the expected shortfall too). For \
             symmetric errors it is at most `m + s / √(2 (1 − p))`. With `k* = −m / s`, the first two guarantee no \
             residual risk up to the levels `1 − 1 / k*²` and `k*² / (1 + k*²)`.",
            "The interval is the percentile bootstrap of the errors. Rows times resamples are held to 500 million, \
             with at least 100 resamples.",
            "By default the verdict rests on the one-sided t test of the rows' errors, before any pooling. The whole is one \
             family, and the segments of at least 20 rows are another. Outcomes of 0 and 1 need 10 events, seen or expected.",
            mean::PARTS_HELP,
        ],
        reading: &[
            "A positive RER is the buffer that would make the estimates cover that share of single outcomes. It does not show a \
             bias: right means of LGDs that crowd near 0 and 1 can have a large RER, and halved ones none.",
            mean::VERDICT_HELP,
            "For estimates of a quantile, set `judge` to `rer`. The verdict is then pass if the RER is not above 0, warn if it is \
             but its interval reaches down to 0, and fail otherwise.",
            "Where low values are the danger, swap the two columns.",
        ],
        limits: &[
            "At a high level the RER measures the scatter of single outcomes, not bias: sound estimates of a widely \
             spread LGD have a large RER. Pool the rows to measure the risk of means.",
            "The bootstrap takes errors as independent, and the RER is itself an estimate. The pivotal quantiles \
             allow for that.",
        ],
        departures: &[
            "Manuge's code takes rank `⌊n p⌋`, against his own definition, which we follow. Expected shortfall is the \
             integral of the quantiles, so it is never below the quantile and is right under ties. Range VaR, which \
             he names without defining, has its usual meaning.",
            "Chebyshev's level is a guarantee, not the point at which the RER is 0, and says nothing unless `k* > 1`. \
             An unbiased estimate can have a positive RER, contrary to his footnote 5.",
        ],
        literature: &["Manuge, Multivariate residual estimation risk, sections 2 and 4."],
    },
};
