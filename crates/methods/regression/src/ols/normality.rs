use plumbline_method::common::normality_rule::{self, Departure, Subject};
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::normality::{self, AndersonDarling, ROYSTON_LIMIT, Shape};
use plumbline_stats::data::quantile;
use plumbline_stats::regression::linear::Linear;
use plumbline_stats::regression::link::Link;

use super::sample::{self, LinearRows, Sample};
use crate::{examples, literature};

const MOST_RANKS: usize = 200;
const ENVELOPE_LIMIT: usize = 20_000;
/// Simulations times rows times terms.
const MOST_WORK: f64 = 2e11;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::okun())
}

options! {
    struct Options {
        transform: Option<Link> = sample::transform(),
        boundary: f64 = sample::boundary(),
        alpha: f64 = Setting::alpha(),
        material: f64 = normality_rule::material_option(),
        critical_value: f64 = Setting::number("Anderson-Darling limit")
            .above(0.0)
            .default(0.752)
            .help("The statistic is shown against it, and 0.752 is the 5% point. The verdict uses the significance level.")
            .advanced(),
        confidence: f64 = Setting::confidence(),
        simulations: u64 = Setting::whole("Simulations for the envelope").default(1000).help("0 for no envelope.").advanced(),
    }
}

async fn run(data: LinearRows, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(data, (options.transform, options.boundary), Gaps::Harmless, &mut report)?;
    sample.predictors.require(8)?;
    let (model, linear) = sample.fit(&mut report)?;
    sample.predictors.require(model.width() + 3)?;
    let slacks = sample.slacks(&linear, "Merge that level, or leave out the row.")?;
    let (rows, studentized) = (slacks.len(), linear.studentized(&linear.residuals, &slacks));
    let ranks: Vec<usize> = match rows {
        ..=MOST_RANKS => (0..rows).collect(),
        _ => (0..MOST_RANKS as u64).map(|step| (step * (rows as u64 - 1) / (MOST_RANKS as u64 - 1)) as usize).collect(),
    };
    let envelope = match options.simulations > 0 && rows <= ENVELOPE_LIMIT {
        true => Some(envelope(&linear, &slacks, &ranks, &options, &simulator).await?),
        false => None,
    };

    let mut order: Vec<usize> = (0..rows).collect();
    order.arrange_by_number(|&row| studentized[row]);
    let sorted: Vec<f64> = order.iter().map(|&row| studentized[row]).collect();
    add_tests(&mut report, &sorted, &linear.residuals, &options);

    let theoretical = |rank: usize| normality::score(rank + 1, rows);
    let row = |(place, &rank): (usize, &usize)| {
        let limits = envelope.as_ref().map(|envelope| envelope[place]);
        Record::new()
            .count("rank", "Rank", rank + 1)
            .decimal("theoretical", "Normal quantile", theoretical(rank))
            .decimal("residual", "Residual", sorted[rank])
            .decimal("lower", "Lower", limits.map(|limits| limits.0))
            .decimal("upper", "Upper", limits.map(|limits| limits.1))
    };
    let band = ranks.iter().zip(envelope.iter().flatten());
    let band = band.map(|(&rank, &(lower, upper))| {
        Point::new(theoretical(rank), (lower + upper) / 2.0).with_interval(lower, upper)
    });
    let scores = normality::scores(rows);
    let dots = crate::plots::row_dots(
        rows,
        |rank| (scores[rank], sorted[rank]),
        |rank| sample.predictors.data_row(order[rank]),
    );
    let residual_axis = || Axis::linear("Studentized residual", Unit::Decimal);
    let plot = Chart::new("Normal QQ plot", Axis::linear("Normal quantile", Unit::Decimal), residual_axis())
        .described("The sorted residuals against normal quantiles. Normal errors lie along the diagonal.")
        .square()
        .layer(format!("{} envelope", format::level(options.confidence)), Mark::Band, Tone::Muted, band)
        .layer("Normal", Mark::Dashed, Tone::Muted, [0, rows - 1].map(|rank| (theoretical(rank), theoretical(rank))))
        .layer("Row", Mark::Dots, Tone::Primary, dots);
    let histogram = charts::histogram("Residuals", residual_axis(), "Rows", &sorted)
        .described("How the studentized residuals are spread.");
    report
        .folded_table("qq", "The QQ plot's points", ranks.iter().enumerate().map(row))
        .chart(plot)
        .chart(histogram.square());
    Ok(report)
}

/// The limits of each rank's residual under normal errors and this design.
async fn envelope(
    linear: &Linear,
    slacks: &[f64],
    ranks: &[usize],
    options: &Options,
    simulator: &Simulator,
) -> Result<Vec<(f64, f64)>> {
    let work = slacks.len() as u64 * (linear.qr.rank() as u64 + 20);
    if options.simulations > 100_000 || options.simulations as f64 * work as f64 > MOST_WORK {
        let message = "So many simulations would take too long or too much memory. Use fewer: the limit is 100,000, and 1,000 draw a good envelope.";
        return Err(Error::limit_exceeded(message).at_option("simulations"));
    }
    let chunks = simulator.repeat(options.simulations, 10_000_000 / work, |repeats, stream| {
        let mut draws = Vec::new();
        for _ in repeats {
            let noise: Vec<f64> = slacks.iter().map(|_| stream.normal()).collect();
            let sorted = quantile::sorted(linear.studentized(&linear.qr.fit(&noise).residuals, slacks));
            draws.extend(ranks.iter().map(|&rank| sorted[rank]));
        }
        draws
    });
    let (draws, tail) = (chunks.await?.concat(), (1.0 - options.confidence) / 2.0);
    let limits = |place: usize| {
        let sorted = quantile::sorted(draws.iter().copied().skip(place).step_by(ranks.len()));
        (quantile::inclusive(&sorted, tail), quantile::inclusive(&sorted, 1.0 - tail))
    };
    Ok((0..ranks.len()).map(limits).collect())
}

fn add_tests(report: &mut Report, sorted: &[f64], residuals: &[f64], options: &Options) {
    let (distance, shape, rows) = (AndersonDarling::of(sorted), Shape::of(residuals), sorted.len());
    let shapiro = normality::shapiro_wilk(&quantile::sorted(residuals.iter().copied()));
    let values = Record::new()
        .count("n", "Rows used", rows)
        .decimal("anderson_darling", "Anderson-Darling, raw", distance.statistic)
        .decimal("anderson_darling_adjusted", "Anderson-Darling", distance.adjusted)
        .p_value("anderson_darling_p_value", "Anderson-Darling p-value", distance.p_value)
        .decimal("skewness", "Skewness", shape.skewness)
        .decimal("kurtosis", "Kurtosis", shape.excess_kurtosis + 3.0)
        .number("jarque_bera", "Jarque-Bera", shape.jarque_bera)
        .p_value("jarque_bera_p_value", "Jarque-Bera p-value", shape.jarque_bera_p_value())
        .decimal("shapiro_wilk", "Shapiro-Wilk", shapiro.statistic)
        .p_value("shapiro_wilk_p_value", "Shapiro-Wilk p-value", shapiro.p_value);
    if rows > ROYSTON_LIMIT {
        let envelope = if rows > ENVELOPE_LIMIT { ", and above 20,000 the QQ plot has no envelope" } else { "" };
        report.explain_undefined("large_sample", format!("Above 5,000 rows Shapiro-Wilk has no p-value{envelope}."));
    }

    let departure = Departure { subject: Subject::Errors, count: rows, shape, p_value: distance.p_value };
    let is_above_limit = Cell::Flag(distance.adjusted > options.critical_value);
    report
        .headline(format!("A² {}", format::decimal(distance.adjusted)))
        .values(values.cell(Unit::Term, "above_critical_value", "Anderson-Darling above its limit", is_above_limit))
        .judge(normality_rule::judgement(&departure, options.alpha, options.material))
        .key_figures(&["n", "anderson_darling_adjusted", "anderson_darling_p_value", "skewness", "kurtosis"]);
}

const ABOUT: About = About {
    id: "ols.normality",
    title: "Normality of residuals",
    question: "Are the errors normal enough for the p-values to hold?",
    keywords: &["Anderson-Darling", "Shapiro-Wilk", "Jarque-Bera", "QQ plot", "envelope"],
    help: Help {
        method: &[
            "The studentized residuals are `r = e / (s √(1 − h))`. Sorted, they give \
             `A² = −n − (1/n) Σ (2i − 1) [ln Φ(rᵢ) + ln Φ(−rₙ₊₁₋ᵢ)]`, which is adjusted by the factor `1 + 0.75 / n + 2.25 / n²`. \
             Shapiro-Wilk and Jarque-Bera use the plain residuals. Without predictors, the column itself is tested.",
            "The envelope comes from regressing normal noise on the same predictors many times, and taking each rank's quantiles.",
        ],
        reading: &[
            normality_rule::HELP,
            "The value `kurtosis` is 3 for normal errors, and the excess is what lies above that. The envelope holds for each point \
             alone, so a few points outside it are to be expected.",
        ],
        limits: &[
            "A small sample often misses the rare large errors of a fat tail. In a large one, the coefficients' p-values hardly need normal errors.",
            "Shapiro-Wilk has no p-value above 5,000 rows, and there is no envelope above 20,000.",
        ],
        departures: &[
            "Cho et al. compare the raw `A²` with 0.752, which is the limit of the adjusted one. That is lenient in short series.",
            "We divide a residual by its own standard error, and take the QQ positions from the inverse of `Φ`, both of which they misprint.",
        ],
        literature: &[
            "D'Agostino and Stephens (1986), Goodness-of-fit techniques.",
            "Royston (1992), Approximating the Shapiro-Wilk W-test for non-normality.",
            literature::CHO,
        ],
    },
};
