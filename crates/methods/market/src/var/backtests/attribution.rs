use plumbline_method::common::sample_charts;
use plumbline_method::prelude::*;
use plumbline_stats::data::breaches::Zone;
use plumbline_stats::data::ranks::Ranks;
use plumbline_stats::data::{correlation, moments};
use plumbline_stats::market::exceptions::BASEL_DAYS;
use plumbline_stats::market::kolmogorov::TwoSamples;
use plumbline_stats::market::series;

use super::desk_verdicts::{self, Concern, Outcome, Rule};
use super::desks::{self, Desk, zone_style};
use super::forecasts::LEAST_DAYS;
use crate::{checks, settings, timeline, wording};

/// The zones are fixed limits, so there are no tests and the significance level plays no part.
const RULE: Rule = Rule {
    alpha: 0.0,
    claim: Claim {
        wrong: "the risk model does not track the front office",
        sound: "the risk model tracks the front office",
    },
    families: &[],
    rates: None,
    key_figures: &["zone", "spearman", "ks", "unexplained_sd", "n"],
};

pub(super) fn method() -> Method {
    let roles = [
        ("hypothetical", "hypothetical_pnl"),
        ("risk_theoretical", "risk_theoretical_pnl"),
        ("time", "date"),
        ("desk", "desk"),
    ];
    let example = Example::new("Three synthetic desks and their risk models, on the US Treasury yields of 2009.");
    Method::new(ABOUT, run).example(example.main("desk_attribution.csv", &roles))
}

pub(super) fn hypothetical_role() -> Role<Vec<f64>> {
    Role::number("Hypothetical P&L").help("From the front office's pricing.").named(&["hypothetical", "hpl"])
}

pub(super) fn risk_theoretical_role() -> Role<Vec<f64>> {
    Role::number("Risk-theoretical P&L").help("From the risk model.").named(&["risk_theoretical", "rtpl"])
}

columns! {
    struct Days as "One row per day, or per desk and day. Both P&Ls have the same sign convention." {
        hypothetical: Vec<f64> = hypothetical_role(),
        risk_theoretical: Vec<f64> = risk_theoretical_role(),
        time: Option<Labels> = timeline::role(),
        desk: Option<Labels> = desks::role(),
    }
}

fn threshold(label: &str, default: f64) -> Setting<f64> {
    Setting::number(label).at_least(0.0).at_most(1.0).default(default).advanced()
}

options! {
    struct Options {
        window: u64 = Setting::whole("Window").at_least(1.0).default(250).help("The last so many days."),
        thresholds: Thresholds = included(),
    }
}

options! {
    pub(super) struct Thresholds {
        spearman_green: f64 = threshold("Green needs a correlation above", Thresholds::BASEL.spearman_green),
        spearman_red: f64 = threshold("Red at a correlation below", Thresholds::BASEL.spearman_red),
        ks_green: f64 = threshold("Green needs a distance below", Thresholds::BASEL.ks_green),
        ks_red: f64 = threshold("Red at a distance above", Thresholds::BASEL.ks_red),
    }
}

impl Thresholds {
    pub(super) const BASEL: Self = Self { spearman_green: 0.8, spearman_red: 0.7, ks_green: 0.09, ks_red: 0.12 };
}

#[derive(Clone, Copy)]
pub(super) struct Metrics {
    pub(super) spearman: f64,
    pub(super) distance: f64,
}

impl Metrics {
    pub(super) fn of(front: &[f64], model: &[f64]) -> Self {
        Self {
            spearman: correlation::spearman(&Ranks::of(front), &Ranks::of(model)),
            distance: TwoSamples::new(front, model).statistic(),
        }
    }

    /// The zone of each metric. A correlation within rounding of a threshold counts as on it.
    fn zones(self, thresholds: &Thresholds) -> [Zone; 2] {
        let zone = |is_red, is_green| {
            if is_red {
                Zone::Red
            } else if is_green {
                Zone::Green
            } else {
                Zone::Yellow
            }
        };
        [
            zone(self.spearman < thresholds.spearman_red - 1e-12, self.spearman > thresholds.spearman_green + 1e-12),
            zone(self.distance > thresholds.ks_red, self.distance < thresholds.ks_green),
        ]
    }

    pub(super) fn zone(self, thresholds: &Thresholds) -> Zone {
        let zones = self.zones(thresholds);
        [Zone::Red, Zone::Yellow].into_iter().find(|zone| zones.contains(zone)).unwrap_or(Zone::Green)
    }
}

fn run(mut data: Days, options: Options) -> Result<Report> {
    let thresholds = &options.thresholds;
    for (is_reversed, option) in [
        (thresholds.spearman_red > thresholds.spearman_green, "spearman_red"),
        (thresholds.ks_red < thresholds.ks_green, "ks_red"),
    ] {
        if is_reversed {
            return Err(Error::invalid_option(
                "The red threshold is stricter than the green one, so the zones overlap. Change one of them.",
            )
            .at_option(option));
        }
    }
    let mut report = Report::default();
    let mut desks = Desk::split(&data.rows, data.desk.as_ref(), data.time.take(), &mut report)?;
    let (metrics, outcomes): (Vec<Metrics>, Vec<Outcome>) =
        Desk::each(&mut desks, |desk| test(desk, &data, &options))?.into_iter().unzip();
    let drawn = desk_verdicts::conclude(&desks, outcomes, &RULE, &mut report);
    report.chart(zone_chart(&desks, &metrics, thresholds));
    for desk in drawn.into_iter().map(|index| &desks[index]) {
        let (front, model) = (desk.timeline.pick(&data.hypothetical), desk.timeline.pick(&data.risk_theoretical));
        let (least, greatest) = moments::extremes(front.iter().chain(&model).copied());
        let axis = |label| Axis::linear(label, Unit::Number);
        let scatter =
            Chart::new(desk.titled("The two P&Ls, day by day"), axis("Hypothetical P&L"), axis("Risk-theoretical P&L"))
                .described("Each day's two P&Ls. A risk model that tracks the front office keeps to the diagonal.")
                .square()
                .layer("Equal", Mark::Dashed, Tone::Muted, [(least, least), (greatest, greatest)])
                .layer("Day", Mark::Dots, Tone::Primary, front.iter().copied().zip(model.iter().copied()));
        let (title, samples) = (desk.titled("Distribution functions"), TwoSamples::new(&front, &model));
        report.chart(scatter).chart(
            sample_charts::distribution_functions(&title, "P&L", &samples, ["Hypothetical", "Risk-theoretical"])
                .square(),
        );
    }
    Ok(report)
}

fn test(desk: &mut Desk, data: &Days, options: &Options) -> Result<(Metrics, Outcome)> {
    desk.timeline = desk.timeline.last(settings::size(options.window));
    checks::enough(desk.days(), LEAST_DAYS, "usable day")?;
    let read = |role: &str, column: &[f64]| {
        let (name, values) = (data.rows.column(role), desk.timeline.pick(column));
        checks::size(name, role, &values).and_then(|()| checks::varies(name, role, &values)).map(|()| values)
    };
    let (front, model) = (read("hypothetical", &data.hypothetical)?, read("risk_theoretical", &data.risk_theoretical)?);
    let metrics = Metrics::of(&front, &model);
    let thresholds = &options.thresholds;
    let unexplained: Vec<f64> = front.iter().zip(&model).map(|(front, model)| front - model).collect();
    let is_short = desk.days() < BASEL_DAYS;
    if is_short {
        desk.warn(
            "short_window",
            format!(
                "The test has {}, and Basel's thresholds are set for 250. On fewer, chance \
            alone moves the metrics so much that the zone does not count.",
                wording::days(desk.days())
            ),
        );
    }

    let (zone, _, verdict) = zone_style(metrics.zone(thresholds));
    let figures = Record::new()
        .count("n", "Days", desk.days())
        .decimal("spearman", "Spearman correlation", metrics.spearman)
        .decimal("ks", "KS distance", metrics.distance)
        .term("zone", "Zone", zone)
        .number("unexplained_mean", "Unexplained, mean", moments::mean(&unexplained))
        .number("unexplained_sd", "Unexplained, sd", series::sd(&unexplained));
    let standing = |zone: Zone, [good, bad]: [&str; 2], green: f64, red: f64| match zone {
        Zone::Green => format!("{good} the {} that green needs", wording::plain(green)),
        Zone::Yellow => format!("not {good} the {} that green needs", wording::plain(green)),
        Zone::Red => format!("{bad} the red limit of {}", wording::plain(red)),
    };
    let [by_rank, by_distance] = metrics.zones(thresholds);
    let summary = format!(
        "the two P&Ls of {} are in the {zone} zone, with a rank correlation of {} ({}) and a distance between the distributions of \
         {} ({})",
        wording::days(desk.days()),
        format::decimal(metrics.spearman),
        standing(by_rank, ["above", "below"], thresholds.spearman_green, thresholds.spearman_red),
        format::decimal(metrics.distance),
        standing(by_distance, ["below", "above"], thresholds.ks_green, thresholds.ks_red),
    );
    let concern = (verdict > Verdict::Pass && !is_short).then(|| Concern {
        verdict,
        claim: if verdict == Verdict::Fail {
            RULE.claim.wrong
        } else {
            "the risk model tracks the front office only loosely"
        },
        evidence: summary.clone(),
        repeats_family: None,
    });
    let outcome = Outcome {
        summary,
        tests: Vec::new(),
        p_value: None,
        concerns: concern.into_iter().collect(),
        remarks: Vec::new(),
        weakness: metrics.distance - metrics.spearman,
        headline: if is_short { format!("only {}", wording::days(desk.days())) } else { format!("{zone} zone") },
        figures,
    };
    Ok((metrics, outcome))
}

fn zone_chart(desks: &[Desk], metrics: &[Metrics], thresholds: &Thresholds) -> Chart {
    let Thresholds { spearman_green, spearman_red, ks_green, ks_red } = *thresholds;
    let left = moments::extremes(metrics.iter().map(|found| found.spearman).chain([spearman_red - 0.1])).0 - 0.05;
    let top = 1.2 * moments::extremes(metrics.iter().map(|found| found.distance).chain([1.2 * ks_red, 0.05])).1;
    // Each zone is a run of (from, to, low, high) strips.
    let band = |strips: &[(f64, f64, f64, f64)]| -> Vec<Point> {
        strips
            .iter()
            .flat_map(|&(from, to, low, high)| [from, to].map(|x| Point::new(x, low).with_interval(low, high)))
            .collect()
    };
    let right = 1.01;
    let dots = desks.iter().zip(metrics).map(|(desk, found)| {
        Point::new(found.spearman, found.distance).with_label(desk.name.clone().unwrap_or_default())
    });
    let chart = Chart::new(
        "The two metrics over the zones",
        Axis::linear("Spearman correlation", Unit::Number).between(left, right),
        Axis::linear("KS distance", Unit::Number).between(0.0, top),
    )
    .described("Each desk's correlation and distance. The green zone is at the lower right.")
    .layer("Green", Mark::Band, Tone::Pass, band(&[(spearman_green, right, 0.0, ks_green)]))
    .layer(
        "Yellow",
        Mark::Band,
        Tone::Warn,
        band(&[(spearman_red, spearman_green, 0.0, ks_red), (spearman_green, right, ks_green, ks_red)]),
    )
    .layer("Red", Mark::Band, Tone::Fail, band(&[(left, spearman_red, 0.0, top), (spearman_red, right, ks_red, top)]))
    .shading_from(0);
    // A few desks are told apart by colour, and more only on hover.
    match desks.len() {
        ..=6 => dots
            .enumerate()
            .fold(chart, |chart, (index, dot)| chart.layer(dot.label.clone(), Mark::Dots, Tone::series(index), [dot])),
        _ => chart.layer("Desk", Mark::Dots, Tone::Primary, dots),
    }
}

const ABOUT: About = About {
    id: "var.pnl_attribution",
    title: "P&L attribution test",
    question: "Does the risk model's P&L track the front office's?",
    keywords: &["PLA", "PLAT", "FRTB", "RTPL", "HPL", "Spearman", "Kolmogorov-Smirnov", "amber"],
    help: Help {
        method: &[
            "Days that lack either P&L are left out, and the last 250 are kept unless the window says otherwise. The \
             first metric is Spearman's correlation between the two P&Ls. The second is the widest gap between their \
             distribution functions, which is a whole number of days over `n`. The unexplained P&L is hypothetical \
             less risk-theoretical.",
        ],
        reading: &[
            "With Basel's thresholds, a desk is red if the correlation is below 0.70 or the distance above 0.12, and \
             green if the correlation is above 0.80 and the distance below 0.09. Otherwise it is yellow, which Basel \
             calls amber. Red fails, yellow warns and green passes. On under 250 days a desk is inconclusive, \
             whatever its zone.",
            desk_verdicts::HELP,
        ],
        limits: &[
            "The thresholds are rules and not significance levels, and they are set for 250 days. A well-hedged desk \
             has a small P&L in which any noise looms large, so it can fail with a sound model. At least 10 days are \
             needed.",
        ],
        departures: &["MAR32 does not say how to rank equal P&Ls. We give them the mean of their ranks."],
        literature: &[wording::MAR32],
    },
};
