use plumbline_method::prelude::*;
use plumbline_stats::market::exceptions::{Limits, chance_outside};
use plumbline_stats::market::tail;
use plumbline_stats::numerics::binomial::Binomial;

use super::coverage;
use crate::{checks, settings, wording};

const MOST_CURVES: usize = 6;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run)
        .example(Example::new("One, two and four years of a 99% VaR.").option("observations", vec![250, 500, 1000]))
}

options! {
    struct Options {
        observations: Vec<f64> = Setting::number("Numbers of days").at_least(1.0).list().default(vec![250]),
        levels: Vec<f64> = settings::level_named("VaR levels").list().default(vec![0.99]),
        rate_multiple: f64 = Setting::number("A wrong model's exception rate")
            .above(0.0)
            .default(2)
            .help("As a multiple of the promised rate. The power is computed there."),
        alpha: f64 = Setting::alpha(),
    }
}

struct Design {
    level: f64,
    law: Binomial,
    limits: Limits,
}

impl Design {
    /// The chance that Kupiec's test rejects when exceptions truly come at this rate.
    fn rejection_chance(&self, rate: f64) -> f64 {
        chance_outside(Binomial { chance: rate.min(1.0), ..self.law }, self.limits.accepted)
    }

    fn name(&self) -> String {
        format!("{} at {}", format::counted(self.law.trials, "day"), format::level(self.level))
    }
}

fn run((): (), options: Options) -> Result<Report> {
    if let Some(days) = options.observations.iter().find(|days| days.fract() != 0.0) {
        return Err(
            Error::invalid_option(format!("A number of days must be whole, not {days}.")).at_option("observations")
        );
    }
    if options.observations.iter().any(|&days| days > 1e9) {
        return Err(Error::limit_exceeded("The limit is a billion days. Ask for fewer.").at_option("observations"));
    }
    let rows = options.observations.len() as f64 * options.levels.len() as f64;
    checks::affordable(rows, 2000.0, "observations", "Ask for at most 2,000 pairs of days and level.")?;
    let design = |(&trials, &level): (&f64, &f64)| {
        let law = Binomial { trials, chance: 1.0 - level };
        Ok(Design { level, law, limits: Limits::of(law, options.alpha).converged()? })
    };
    let pairs = options.observations.iter().flat_map(|days| options.levels.iter().map(move |level| (days, level)));
    let designs = pairs.map(design).collect::<Result<Vec<Design>>>()?;
    let power = |design: &Design| design.rejection_chance(options.rate_multiple * design.law.chance);
    let row = |design: &Design| {
        Record::new()
            .count("observations", "Days", design.law.trials)
            .percent("level", "Level", design.level)
            .number("expected", "Expected", design.law.trials * design.law.chance)
            .and(coverage::limits_record(&design.limits, false))
            .count("rounded_low", "Lower root, rounded down", tail::floor(design.limits.roots.0))
            .minor()
            .count("rounded_high", "Upper root, rounded up", tail::ceil(design.limits.roots.1))
            .minor()
            .percent("size", "Size", design.rejection_chance(design.law.chance))
            .percent("power", "Power", power(design))
    };

    let first = &designs[0];
    let accepted =
        first.limits.accepted.map(|(least, most)| format!("{} to {}", format::count(least), format::count(most)));
    let finding = format!(
        "In {}, Kupiec's test accepts {} exceptions; the yellow zone starts at {} and the red at {}. The test rejects \
         {} of correct models, and {} of those whose exception rate is {} times the promised one.",
        first.name(),
        accepted.as_deref().unwrap_or("no number of"),
        format::count(first.limits.yellow_from),
        format::count(first.limits.red_from),
        format::percent(first.rejection_chance(first.law.chance)),
        format::percent(power(first)),
        wording::plain(options.rate_multiple),
    );
    let (least, most) = first.limits.accepted.unzip();
    let values = Record::new()
        .count("accept_min", "Kupiec accepts from", least)
        .count("accept_max", "Kupiec accepts to", most)
        .count("red_from", "Red from", first.limits.red_from)
        .percent("power", "Power", power(first));
    let mut report = Report::default();
    report
        .conclude(Verdict::Info, finding)
        .headline(accepted.unwrap_or_else(|| "none accepted".to_owned()))
        .values(values)
        .key_figures(&["accept_min", "accept_max", "red_from", "power"])
        .table("limits", "Limits", designs.iter().map(row))
        .chart(power_chart(&designs, options.rate_multiple));
    Ok(report)
}

fn power_chart(designs: &[Design], rate_multiple: f64) -> Chart {
    let drawn = &designs[..designs.len().min(MOST_CURVES)];
    let widest = drawn.iter().map(|design| design.law.chance).fold(0.0, f64::max);
    let end = (widest * f64::max(4.0, 1.2 * rate_multiple)).min(1.0);
    let title = if drawn.len() < designs.len() {
        "Power of Kupiec's test, for the first six rows"
    } else {
        "Power of Kupiec's test"
    };
    let chances = Axis::linear("Chance of rejection", Unit::Percent).between(0.0, 1.0);
    let chart = Chart::new(title, Axis::linear("True exception rate", Unit::Percent), chances)
        .described("How often the test rejects a model, against the rate at which its VaR is truly exceeded.")
        .vertical(
            "Promised rate",
            Tone::Muted,
            drawn.iter().all(|design| design.law.chance == widest).then_some(widest),
        );
    drawn.iter().enumerate().fold(chart, |chart, (index, design)| {
        let rates = (1..=200).map(|step| end * f64::from(step) / 200.0);
        chart.layer(
            design.name(),
            Mark::Line,
            Tone::series(index),
            rates.map(|rate| (rate, design.rejection_chance(rate))),
        )
    })
}

const ABOUT: About = About {
    id: "var.exception_limits",
    title: "Limits for exceptions",
    question: "How many exceptions may a correct model show, and how likely is a wrong one to be caught?",
    keywords: &["Kupiec", "non-rejection region", "power", "traffic light", "sample size", "type II error"],
    help: Help {
        method: &[
            coverage::KUPIEC_HELP,
            "The roots are the two real counts at which the statistic meets its critical value at `alpha`, held to 0 \
             and `n`. The test accepts the whole counts between them. The size is the binomial chance of any other \
             count at the rate `p`, and the power is that chance at `rate_multiple` times `p`.",
        ],
        reading: &[
            "This method needs no data and gives no verdict. The finding and the key figures are those of the table's \
             first row.",
        ],
        limits: &[
            "Days are taken as independent. Counts are whole, so the size is seldom `alpha`: for 250 days at 99% it \
             is 9.5%, mostly because a year with no exception is rejected.",
        ],
        departures: &[
            "Table 22 of Cho et al. rounds the roots outward, so nearly all its limits are counts that the test \
             rejects. For 250 days at 99% it prints 0 and 7, where the test accepts 1 to 6. Their figures are in the \
             two rounded columns.",
        ],
        literature: &[coverage::KUPIEC_1995, coverage::BASEL_1996, wording::CHO],
    },
};
