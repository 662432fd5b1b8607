use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::BP;
use plumbline_stats::valuation::curve::Interpolation;
use plumbline_stats::valuation::soundness::Grid;

use super::quotes::{Building, QuoteTable};
use super::soundness_inputs::{self, Bumped, Responses};
use crate::desk::calendars::Holidays;
use crate::{examples, settings, wording};

pub(super) fn method() -> Method {
    let example =
        Example::new("A synthetic vendor's cubic spline, before and after each of six pillars is raised by 10 bp.")
            .main("vendor_spline.csv", &examples::same("term rate"))
            .table("bumped", "vendor_spline_bumped.csv", &examples::same("pillar term rate"))
            .option("interpolation", "natural_cubic")
            .option("bump_bp", 10);
    Method::simulating(ABOUT, run).example(example).template("holidays", examples::HOLIDAYS)
}

tables! {
    struct Tables {
        main: QuoteTable = "Quotes, or a vendor's base curve",
        bumped: Option<Bumped> = "Vendor's bumped curves",
        holidays: Option<Holidays> = "Holidays",
    }
}

options! {
    struct Options {
        bump_bp: f64 = Setting::number("Bump, in bp").above(0.0).at_most(10_000.0).default(1),
        g_limit: f64 = settings::g_limit(),
        g_fail_multiple: f64 = Setting::number("G fails above this multiple of its limit").at_least(1.0).at_most(100.0).default(2).advanced(),
        forward_ratio_limit: f64 = Setting::number("Largest acceptable forward ratio").above(0.0).default(4).advanced(),
        jump_limit_bp: f64 = Setting::number("Largest acceptable jump, in bp").at_least(0.0).default(1).advanced(),
    }
}

impl Options {
    fn failing_g(&self) -> f64 {
        self.g_fail_multiple * self.g_limit
    }
}

struct Pillar<'a> {
    term: &'a str,
    time: f64,
    g: f64,
    rating: &'static str,
    forward_ratio: f64,
    leakage: f64,
    jump_bp: Option<f64>,
}

async fn run(tables: Tables, (building, options): (Building, Options), simulator: Simulator) -> Result<Report> {
    let (bump, mut report) = (options.bump_bp * BP, Report::default());
    let responses = match &tables.bumped {
        Some(bumped) => soundness_inputs::vendor(&tables.main, bumped, &building.curve, &mut report)?,
        None => {
            let quotes = tables.main.read(&building, tables.holidays.as_ref(), &mut report)?;
            soundness_inputs::own(&quotes, bump, &simulator).await?
        }
    };
    let grid = Grid { times: &responses.grid, pillars: &responses.pillars };
    let forwards = grid.forwards(&responses.base);
    let measure = |(index, change): (usize, &Vec<f64>)| {
        let (g, (forward_ratio, leakage)) =
            (grid.g(change, index, bump), grid.forward_ratio_and_leakage(change, index, bump));
        let rating = match rounded(g) {
            ..=0.5 => "excellent",
            g if g <= options.g_limit => "satisfactory",
            _ => "concern",
        };
        Pillar {
            term: &responses.terms[index],
            time: grid.pillars[index],
            g,
            rating,
            forward_ratio,
            leakage,
            jump_bp: grid.jump_bp(&forwards, index),
        }
    };
    let pillars: Vec<Pillar> = responses.changes.iter().enumerate().map(measure).collect();
    let largest = |figure: fn(&Pillar) -> f64| wording::largest(pillars.iter().map(figure)).1.abs();
    let (max_g, max_ratio) = (largest(|pillar| pillar.g), largest(|pillar| pillar.forward_ratio));
    let (max_jump, min_forward) =
        (largest(|pillar| pillar.jump_bp.unwrap_or(0.0)), moments::extremes(forwards.iter().copied()).0);
    wording::computable([max_g, max_ratio, max_jump, min_forward])?;

    let at = |is_faulty: &dyn Fn(&Pillar) -> bool| {
        wording::named("pillar", pillars.iter().filter(|pillar| is_faulty(pillar)).map(|pillar| pillar.term))
    };
    let is_far_too_wide = |g: f64| rounded(g) > options.failing_g();
    let jumps_by_design = matches!(building.curve.interpolation, Interpolation::Linear | Interpolation::LogLinear);
    let faults = [
        (
            "not_local",
            if is_far_too_wide(max_g) { Verdict::Fail } else { Verdict::Warn },
            at(&|pillar| pillar.rating == "concern").map(|named| format!("a bump spreads too far from {named}")),
        ),
        (
            "unstable_forwards",
            Verdict::Warn,
            at(&|pillar| pillar.forward_ratio > options.forward_ratio_limit)
                .map(|named| format!("forwards overreact to {named}")),
        ),
        (
            "negative_forward",
            Verdict::Warn,
            (min_forward < -1e-10).then(|| format!("the forward falls to {}", format::percent(min_forward))),
        ),
        (
            "forward_jump",
            if jumps_by_design { Verdict::Info } else { Verdict::Warn },
            (max_jump > options.jump_limit_bp)
                .then(|| format!("the forward jumps by up to {} at a pillar", wording::bp(max_jump))),
        ),
    ];
    let (mut verdict, mut found, mut remark) = (Verdict::Pass, Vec::new(), String::new());
    for (code, severity, fault) in faults {
        let Some(fault) = fault else { continue };
        report.warn(code, format::capitalised(&fault) + ".");
        verdict = verdict.max(severity);
        if severity == Verdict::Info {
            remark = format!(" {}, which is by design under the chosen interpolation.", format::capitalised(&fault));
        } else {
            found.push(fault);
        }
    }
    let opening = match (found.is_empty(), remark.is_empty()) {
        (true, true) => "Forwards are continuous and never negative, and each bump stays near its pillar".to_owned(),
        (true, false) => "Forwards are never negative, and each bump stays near its pillar".to_owned(),
        (false, _) => format::capitalised(&found.join("; ")),
    };
    let finding = format!(
        "{opening}. G is at most {}, where over {} warns and over {} fails, and forwards move up to {} times as much \
         as under linear interpolation.{remark}",
        format::fixed(max_g, 2),
        wording::plain(options.g_limit),
        wording::plain(options.failing_g()),
        format::fixed(max_ratio, 2)
    );
    let values = Record::new()
        .rate("min_forward", "Lowest forward", min_forward)
        .decimal("max_jump_bp", "Largest jump, bp", max_jump)
        .decimal("max_g", "Largest G", max_g)
        .decimal("max_forward_ratio", "Largest forward ratio", max_ratio);
    let record = |pillar: &Pillar| {
        Record::new()
            .text("term", "Pillar", pillar.term)
            .decimal("time", "Years", pillar.time)
            .decimal("g", "G", pillar.g)
            .term("rating", "Rating", pillar.rating)
            .decimal("forward_ratio", "Forward ratio", pillar.forward_ratio)
            .decimal("leakage", "Leakage", pillar.leakage)
            .decimal("jump_bp", "Jump, bp", pillar.jump_bp)
    };
    let forward_chart =
        Chart::new("The forward curve", wording::years_axis(), Axis::linear("Forward rate", Unit::Percent))
            .described("The base curve's forward rate in each cell of the grid.")
            .layer(
                "",
                Mark::Line,
                Tone::Primary,
                forwards.iter().enumerate().map(|(cell, &forward)| (grid.middle(cell), forward)),
            );
    let bars = pillars.iter().enumerate().map(|(index, pillar)| {
        let tone = if is_far_too_wide(pillar.g) { Tone::Fail } else { Tone::Warn };
        Point::from((index, pillar.g)).with_tone((pillar.rating == "concern").then_some(tone))
    });
    let g_chart =
        Chart::new("G by pillar", Axis::categories("Pillar", &responses.terms), Axis::linear("G", Unit::Number))
            .described("How far each pillar's bump spreads along the curve.")
            .layer("", Mark::Bars, Tone::Primary, bars)
            .horizontal("Limit", Tone::Warn, options.g_limit)
            .horizontal("Fails above", Tone::Fail, (max_g > options.g_limit).then_some(options.failing_g()));
    report
        .conclude(verdict, finding)
        .headline(format!("G {}", format::fixed(max_g, 2)))
        .values(values)
        .key_figures(&["max_g", "max_forward_ratio", "max_jump_bp", "min_forward"])
        .table("pillars", "By pillar", pillars.iter().map(record))
        .chart(forward_chart)
        .chart(response_chart("zero", &responses, |change| {
            grid.times.iter().copied().zip(change.iter().copied()).collect()
        }))
        .chart(response_chart("forward", &responses, |change| {
            (0..change.len()).map(|cell| grid.middle(cell)).zip(grid.forwards(change)).collect()
        }))
        .chart(g_chart);
    Ok(report)
}

/// To four decimals, so that the grid's own error does not carry a G past a limit.
fn rounded(g: f64) -> f64 {
    (g * 1e4).round() / 1e4
}

/// One line for each bump, or for 30 spread among them.
fn response_chart(rates: &str, responses: &Responses, line: impl Fn(&[f64]) -> Vec<(f64, f64)>) -> Chart {
    let chart = Chart::new(
        format!(
            "Change in {rates} rates for each \
        bump"
        ),
        wording::years_axis(),
        Axis::linear("Change, bp", Unit::Number),
    )
    .described(format!(
        "How the {rates} rates move when one pillar is raised. A local curve moves only between \
            that pillar's neighbours."
    ));
    let bumps = responses.terms.iter().zip(&responses.changes).step_by(responses.terms.len().div_ceil(30));
    bumps.enumerate().fold(chart, |chart, (index, (term, change))| {
        chart.layer(
            term,
            Mark::Line,
            Tone::series(index),
            line(change).into_iter().map(|(time, change)| (time, change / BP)),
        )
    })
}

const ABOUT: About = About {
    id: "curve.soundness",
    title: "Soundness of a curve's construction",
    question: "Are forwards positive and continuous, and does moving one input move the curve only nearby?",
    keywords: &["yield curve", "interpolation", "localness", "stability", "G measure", "bump", "spline"],
    help: Help {
        method: &[
            "Given quotes, they are bootstrapped as in `curve.bootstrap`, and again with each raised by the bump. The \
             grid cuts each gap between pillars into 100 cells. Given a vendor's base and bumped curves, their terms \
             are the grid and nothing is interpolated. A cell's forward is the change in `y t` across it, over its \
             length.",
            "For pillar `j`, `G` is the area under the absolute change in zero rates from the first pillar to the \
             last, \
             over `bump × (t[j+1] − t[j−1])`. The forward ratio is the largest change in a forward over the most that \
             linear interpolation would give: the bump times the larger of `(2 t[j] − t[j−1]) / (t[j] − t[j−1])` and \
             `t[j+1] / (t[j+1] − t[j])`. Leakage is that ratio beyond the pillar's neighbours.",
            "A jump is the forward just right of a pillar less that just left of it, each extended along the line \
             through the two nearest cells.",
        ],
        reading: &[
            "G up to 0.5, which linear interpolation gives, is excellent, and up to `g_limit` satisfactory. A higher G \
             warns, and one above `g_fail_multiple` times it fails: hedges would then fall on the wrong tenors. A forward ratio \
             above its limit, a negative forward or a jump warns.",
            "Log-linear and linear curves jump by design, so under those interpolations a jump only informs. For a \
             vendor's curve, choose the interpolation that the vendor documents.",
        ],
        limits: &[
            "A vendor's curves should be monthly or finer, with enough decimals to show the bump. On a coarse grid a \
             sharp bend reads as a jump.",
        ],
        departures: &[
            "Equation 21 of Cho et al. makes the forward's change right of the pillar a constant. It is `bump × \
             (t[j+1] − \
             2t) / (t[j+1] − t[j])`. They set no number for a large ratio or a jump, so 4 and 1 bp are ours.",
        ],
        literature: &[wording::HAGAN_WEST, wording::CHO],
    },
};
