use plumbline_method::common::basel;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::capital::diversification::{self, Bootstrap};
use plumbline_stats::capital::loss_tail::{self, Measure};
use plumbline_stats::capital::{pairs_of, share};
use plumbline_stats::data::{moments, quantile};

use super::scenarios::{self, MEASURES, Scenarios};
use super::{checks, roles, settings, wording};

const CELLS_PER_CHUNK: u64 = 8_000_000;
const MARKED_SKEWNESS: f64 = 1.0;
/// More parts than this are stacked as one, because the colours would repeat.
const MOST_STACKED: usize = 6;

pub(crate) fn method() -> Method {
    let example = Example::new("Synthetic losses of four business units in 5,000 scenarios.")
        .main(scenarios::EXAMPLE_FILE, &roles::listed("losses", scenarios::EXAMPLE_UNITS));
    Method::simulating(ABOUT, run).example(example.option("level", 0.99))
}

options! {
    struct Options {
        level: f64 = basel::level_option(),
        measure: Measure = scenarios::measure_option("var").help("The one that the verdict is about."),
        resamples: u64 = settings::resamples(2000).advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

/// The capital under one measure, apart and together.
struct Comparison {
    parts: Vec<f64>,
    apart: f64,
    together: f64,
    benefit: f64,
    resampled: Vec<f64>,
    interval: Option<(f64, f64)>,
}

async fn run(data: Scenarios, options: Options, simulator: Simulator) -> Result<Report> {
    let (mut report, level) = (Report::default(), options.level);
    let total = data.checked_total(level, &mut report)?;
    let (names, columns, tie_width) =
        (roles::names(&data.losses), roles::values(&data.losses), loss_tail::tie_width(&total));
    let resampled = bootstrap(&columns, &total, &options, &simulator).await?;
    let pairs: Vec<(usize, usize)> = pairs_of(columns.len()).collect();
    let alone: Vec<f64> = columns.iter().map(|column| Measure::Var.capital(&mut column.to_vec(), level)).collect();
    let pair_benefits = simulator
        .each(&pairs, CELLS_PER_CHUNK / 4 / total.len() as u64, |&(first, second)| {
            let mut both = diversification::total([columns[first], columns[second]]);
            let together = Measure::Var.capital(&mut both, level);
            Ok(diversification::benefit(alone[first] + alone[second], together, loss_tail::tie_width(&both)))
        })
        .await?;

    let comparisons = Measure::ALL.map(|measure| {
        let parts: Vec<f64> = columns.iter().map(|column| measure.capital(&mut column.to_vec(), level)).collect();
        let (apart, together) = (moments::sum(parts.iter().copied()), measure.capital(&mut total.clone(), level));
        let resampled = quantile::sorted(resampled.iter().map(|benefits| benefits[measure as usize]));
        let end = |sign: f64| quantile::inclusive(&resampled, (1.0 + sign * options.confidence) / 2.0);
        let interval = (!resampled.is_empty()).then(|| (end(-1.0), end(1.0)));
        Comparison {
            parts,
            apart,
            together,
            benefit: diversification::benefit(apart, together, tie_width),
            resampled,
            interval,
        }
    });
    let benefit_record = |one: &Comparison| {
        Record::new().number("benefit", "Benefit", one.benefit).percent(
            "benefit_ratio",
            "Benefit ratio",
            share(one.benefit, one.apart),
        )
    };
    let measure_rows = MEASURES.iter().zip(&comparisons).map(|(measure, one)| {
        Record::new()
            .term("measure", "Measure", measure.0)
            .number("standalone_sum", "Capital apart", one.apart)
            .number("portfolio", "Capital together", one.together)
            .and(benefit_record(one))
            .number("lower", "Benefit, lower", one.interval.map(|ends| ends.0))
            .number("upper", "Benefit, upper", one.interval.map(|ends| ends.1))
            .cell(Unit::Text, "subadditive", "Subadditive", Cell::Flag(one.benefit >= 0.0))
    });
    let portfolios = names.iter().zip(&columns).map(|(name, losses)| portfolio_row(name, losses, level));
    let portfolios = portfolios.chain([portfolio_row("total", &total, level)]);
    let pair_rows = pairs.iter().zip(&pair_benefits).map(|(&(first, second), &benefit)| {
        roles::pair(names[first], names[second]).number("var_benefit", "VaR benefit", benefit)
    });

    let chosen = &comparisons[options.measure as usize];
    let (verdict, finding) = judge(chosen, &options);
    let ratio = share(chosen.benefit, chosen.apart);
    report
        .conclude(verdict, finding + &skewness_remark(&names, &columns, options.measure))
        .headline(format!(
            "Saves {}",
            if ratio.is_finite() { format::percent(ratio) } else { wording::short_amount(chosen.benefit) }
        ))
        .values(
            Record::new()
                .count("n", "Scenarios", total.len())
                .number("capital", "Capital together", chosen.together)
                .and(benefit_record(chosen)),
        )
        .key_figures(&["capital", "benefit", "benefit_ratio", "n"])
        .table("measures", "By risk measure", measure_rows)
        .table("portfolios", "By sub-portfolio", portfolios)
        .folded_table("pairs", "By pair", pair_rows)
        .chart(stack_chart(&names, &comparisons));
    if !chosen.resampled.is_empty() {
        report.chart(
            charts::histogram(
                "The benefit in resampled scenarios",
                Axis::linear("Benefit", Unit::Number),
                "Resamples",
                &chosen.resampled,
            )
            .described("A histogram of the diversification benefit over the bootstrap's resamples, with zero marked.")
            .vertical("No benefit", Tone::Fail, 0.0)
            .vertical("Estimate", Tone::Second, chosen.benefit),
        );
    }
    let failing = pairs.iter().zip(&pair_benefits).filter(|(_, benefit)| **benefit < 0.0);
    let failing = format::list(failing.map(|(&(first, second), _)| format!("{} with {}", names[first], names[second])));
    if !failing.is_empty() {
        report.warn(
            "pair_not_subadditive",
            format!("The VaR together is above the sum of the VaRs apart for {failing}."),
        );
    }
    Ok(report)
}

async fn bootstrap(
    columns: &[&[f64]],
    total: &[f64],
    options: &Options,
    simulator: &Simulator,
) -> Result<Vec<[f64; 3]>> {
    let (resamples, cells) = (options.resamples, total.len() as u64 * columns.len() as u64);
    if resamples == 0 {
        return Ok(Vec::new());
    }
    checks::affordable(
        resamples as f64 * cells as f64,
        1e10,
        "Resamples times scenarios times columns",
        "Use fewer resamples.",
    )
    .and(checks::affordable(resamples as f64, 1e7, "The resamples", "Use fewer."))
    .map_err(|error| error.at_option("resamples"))?;
    let (bootstrap, tie_width) = (Bootstrap::new(columns, total), loss_tail::tie_width(total));
    let chunks = simulator.repeat(resamples, CELLS_PER_CHUNK / (cells + 100), |range, stream| {
        bootstrap.benefits((range.end - range.start) as usize, options.level, tie_width, stream)
    });
    Ok(chunks.await?.concat())
}

fn skewness(losses: &[f64]) -> f64 {
    let (mean, spread) = (moments::mean(losses), moments::population_variance(losses).sqrt());
    moments::sum(losses.iter().map(|loss| share(loss - mean, spread).powi(3))) / losses.len() as f64
}

fn portfolio_row(name: &str, losses: &[f64], level: f64) -> Record {
    let [sd, var, es] = Measure::ALL.map(|measure| measure.of(&mut losses.to_vec(), level));
    Record::new()
        .text("name", "Name", name)
        .number("mean", "Mean", moments::mean(losses))
        .number("sd", "Standard deviation", sd)
        .decimal("skewness", "Skewness", skewness(losses))
        .number("var", "VaR", var)
        .number("es", "Expected shortfall", es)
}

fn skewness_remark(names: &[&str], columns: &[&[f64]], measure: Measure) -> String {
    let marked = names
        .iter()
        .zip(columns)
        .map(|(name, losses)| (name, skewness(losses)))
        .filter(|found| found.1.abs() > MARKED_SKEWNESS);
    match marked.max_by(|left, right| left.1.abs().total_cmp(&right.1.abs())) {
        Some((name, skewness)) if measure == Measure::Var => {
            format!(
                " The losses of {name} are far from symmetric (skewness {}), so VaR is not sure to be subadditive.",
                format::fixed(skewness, 1)
            )
        }
        _ => String::new(),
    }
}

fn judge(chosen: &Comparison, options: &Options) -> (Verdict, String) {
    let (verdict, lead) = match chosen.interval {
        Some((lower, _)) if lower > 0.0 => (Verdict::Pass, "Diversification lowers capital"),
        Some((_, upper)) if upper < 0.0 => (Verdict::Fail, "Diversification raises capital"),
        Some(_) => (Verdict::Warn, "The scenarios cannot tell whether diversification lowers capital"),
        None if chosen.benefit > 0.0 => (Verdict::Pass, "Diversification lowers capital"),
        None if chosen.benefit == 0.0 => (Verdict::Pass, "Diversification leaves capital as it is"),
        None => (Verdict::Fail, "Diversification raises capital"),
    };
    let finding = format!(
        "{lead}: by {} it is {} together and {} apart, a benefit of {}{}.",
        scenarios::measure_name(options.measure, options.level),
        format::number(chosen.together),
        format::number(chosen.apart),
        format::number(chosen.benefit),
        chosen.interval.map(|ends| wording::interval(options.confidence, Unit::Number, ends)).unwrap_or_default(),
    );
    (verdict, finding)
}

fn stack_chart(names: &[&str], comparisons: &[Comparison; 3]) -> Chart {
    let places =
        ["SD", "VaR", "ES"].into_iter().flat_map(|measure| [format!("{measure} apart"), format!("{measure} together")]);
    let mut chart =
        Chart::new("Capital apart and together", Axis::categories("", places), Axis::linear("Capital", Unit::Number))
            .described(
                "For each measure, the sub-portfolios' own capitals in a stack, beside the capital of the whole.",
            );
    let bar = |place: usize, from: f64, amount: f64| {
        Point::from((place, from + amount))
            .with_interval(from.min(from + amount), from.max(from + amount))
            .with_label(format::number(amount))
    };
    if names.len() > MOST_STACKED {
        let bars = comparisons.iter().enumerate().map(|(place, one)| bar(2 * place, 0.0, one.apart));
        chart = chart.layer("All parts", Mark::Floating, Tone::Primary, bars);
    } else {
        for (part, name) in names.iter().enumerate() {
            let bars = comparisons.iter().enumerate().map(|(place, one)| {
                let on_same_side =
                    one.parts[..part].iter().filter(|earlier| (**earlier < 0.0) == (one.parts[part] < 0.0));
                bar(2 * place, on_same_side.sum(), one.parts[part])
            });
            chart = chart.layer(*name, Mark::Floating, Tone::series(part), bars);
        }
    }
    chart.layer(
        "Together",
        Mark::Floating,
        Tone::Muted,
        comparisons.iter().enumerate().map(|(place, one)| bar(2 * place + 1, 0.0, one.together)),
    )
}

const ABOUT: About = About {
    id: "ecap.diversification",
    title: "Diversification benefit",
    question: "Is the capital of the whole below the sum for its parts, by more than the noise?",
    keywords: &[
        "subadditivity",
        "coherent",
        "negative diversification",
        "economic capital",
        "VaR",
        "expected shortfall",
    ],
    help: Help {
        method: &[
            wording::TAIL_MEASURES,
            "Under the standard deviation (divisor `n − 1`), capital is that deviation itself. The benefit is the sum of \
             the columns' capitals less the capital of their total, and counts as 0 within a billionth of the largest \
             total. Its interval is the percentile bootstrap of whole scenarios. The VaR benefit is also given for every \
             two columns alone.",
        ],
        reading: &[
            "For the chosen measure, the verdict is pass if the interval lies above 0, fail if it lies below, and warn if \
             the scenarios cannot tell. Without a bootstrap it is pass unless the benefit is negative.",
            "The standard deviation and the ES never give a negative benefit. VaR can, when losses are rare and large. Two \
             independent bonds that each lose 100 with a chance of 4% have a 95% VaR of 0 apart and 100 together.",
        ],
        limits: &[
            "The scenarios must be equally likely and independent, so weighted ones from importance sampling will not do. \
             The benefit is that of the model which made them. Resamples times scenarios times columns may be at most 10 \
             billion.",
        ],
        departures: &[
            "Cho et al. call the simple sum conservative. Under VaR it is no upper bound. VaR is sure to be subadditive \
             for elliptical losses at levels from 50%, and those are symmetric, so the finding names a skewness beyond 1.",
        ],
        literature: &[wording::CHO],
    },
};
