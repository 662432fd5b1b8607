use plumbline_method::common::sample_charts;
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments::{self, ratio};
use plumbline_stats::market::scaling::variance_ratio;
use plumbline_stats::market::series::{self, Transform};
use plumbline_stats::market::tail::{self, Rule};
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::numerics::normal;

use crate::history::{History, HistoryTables};
use crate::portfolio::Reading;
use crate::{checks, examples, settings, wording};

/// A pass needs so many separate periods, and so many days.
const LEAST_PERIODS: usize = 10;
const LEAST_DAYS: usize = 200;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::bond_book(&["gamma"]))
}

options! {
    struct Options {
        pnl_sign: f64 = settings::pnl_sign(),
        transform: Transform = settings::factor_transform(),
        level: f64 = settings::level(),
        horizon_days: u64 = settings::horizon_days().at_least(2.0).default(10),
        from_level: f64 = settings::level_named("Level to scale from").default(0.95),
        window: Option<u64> = settings::window(),
        quantile: Rule = settings::quantile(),
        alpha: f64 = Setting::alpha(),
        gaps: Gaps = settings::gaps(),
    }
}

/// How often losses exceeded the VaR that a rule gives.
struct RuleTest {
    limit: f64,
    trials: usize,
    exceptions: usize,
    p_value: f64,
}

impl RuleTest {
    fn of(losses: &[f64], limit: f64, level: f64) -> Self {
        let exceptions = losses.iter().filter(|&&loss| loss > limit).count();
        let p_value = Binomial { trials: losses.len() as f64, chance: 1.0 - level }.at_least(exceptions as f64);
        Self { limit, trials: losses.len(), exceptions, p_value }
    }

    /// Follows the name of the rule. `observed` is the VaR that the rule stands in for.
    fn in_words(&self, observed: f64, noun: &str, alpha: f64) -> String {
        let judgement =
            if self.p_value < alpha { "understates the risk" } else { "is not shown to understate the risk" };
        format!(
            "{judgement}: it gives {} against {} observed, and is exceeded in {} of {} ({}).",
            format::number(self.limit),
            format::number(observed),
            format::count(self.exceptions as f64),
            format::counted(self.trials as f64, noun),
            format::p_clause(self.p_value)
        )
    }
}

fn run(tables: HistoryTables, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let reading = Reading { transform: options.transform, gaps: options.gaps, window: options.window };
    let losses = History::read(tables, options.pnl_sign, reading, &mut report)?.losses;
    let (count, horizon, level) = (losses.len(), settings::size(options.horizon_days), options.level);
    if count / 5 < horizon {
        let message = format!(
            "A history of {} does not hold five periods of {}. Shorten the horizon, or add rows.",
            wording::days(count),
            wording::days(horizon)
        );
        return Err(Error::insufficient_data(message).at_option("horizon_days"));
    }
    checks::reaches_tail(count, level, "level")?;
    checks::reaches_tail(count, options.from_level, "from_level")?;
    checks::affordable(count as f64 * horizon as f64, 5e8, "horizon_days", "Shorten the horizon or the window.")?;

    let var_over = |days: usize| options.quantile.var(&mut series::moving_sums(&losses, days), level);
    let var_at = |level: f64| options.quantile.var(&mut losses.clone(), level);
    let (var, observed, base) = (var_at(level), var_over(horizon), var_at(options.from_level));
    let translated = |level: f64| base * (normal::quantile(level) / normal::quantile(options.from_level));
    let periods: Vec<f64> = losses.rchunks_exact(horizon).map(|period| moments::sum(period.iter().copied())).collect();
    let (by_time, by_level) =
        (RuleTest::of(&periods, (horizon as f64).sqrt() * var, level), RuleTest::of(&losses, translated(level), level));
    let (variance_ratio, z) = variance_ratio(&losses, horizon);
    let ratio_p_value = 2.0 * normal::upper_tail(z.abs());
    let values = Record::new()
        .count("n", "Days", count)
        .number("var", "One-day VaR", var)
        .number("scaled_var", "Scaled by the root of time", by_time.limit)
        .number("observed_var", "Observed over the horizon", observed)
        .decimal("horizon_ratio", "Observed over scaled", ratio(observed, by_time.limit))
        .count("periods", "Separate periods", periods.len())
        .count("horizon_exceptions", "Periods beyond the scaled VaR", by_time.exceptions)
        .p_value("horizon_p_value", "Horizon p-value", by_time.p_value)
        .decimal("variance_ratio", "Variance ratio", variance_ratio)
        .decimal("variance_ratio_z", "Variance ratio, z", z)
        .p_value("variance_ratio_p_value", "Variance ratio p-value", ratio_p_value)
        .number("translated_var", "Translated from the other level", by_level.limit)
        .decimal("level_ratio", "Observed over translated", ratio(var, by_level.limit))
        .count("level_exceptions", "Days beyond the translated VaR", by_level.exceptions)
        .p_value("level_p_value", "Level p-value", by_level.p_value);

    let mut finding = format!(
        "Scaling to {} by the root of time {} Scaling from {} to {} by the normal rule {}",
        wording::days(horizon),
        by_time.in_words(observed, "period", options.alpha),
        format::level(options.from_level),
        format::level(level),
        by_level.in_words(var, "day", options.alpha)
    );
    if ratio_p_value < options.alpha {
        let effect = if variance_ratio > 1.0 {
            "Losses tend to persist, so the root of time understates"
        } else {
            "Losses tend to reverse, so the root of time overstates"
        };
        finding += &format!(
            " {effect} the volatility (variance ratio {}, {}).",
            format::decimal(variance_ratio),
            format::p_clause(ratio_p_value)
        );
    }
    let days_to_pass = LEAST_DAYS.max(LEAST_PERIODS * horizon);
    let (verdict, headline) = match (by_time.p_value < options.alpha, by_level.p_value < options.alpha) {
        (true, true) => (Verdict::Fail, "both too low"),
        (true, false) => (Verdict::Fail, "time rule low"),
        (false, true) => (Verdict::Fail, "level rule low"),
        _ if ratio_p_value < options.alpha => (Verdict::Warn, "days depend"),
        _ if count < days_to_pass => (Verdict::Inconclusive, "too few days"),
        _ => (Verdict::Pass, "not rejected"),
    };
    if verdict == Verdict::Inconclusive {
        finding = format!(
            "The data do not settle whether the VaR may be scaled: {} could hide even a gross understatement, and it \
             takes at least {} to pass. {finding}",
            wording::days(count),
            format::count(days_to_pass as f64)
        );
    }
    if tail::size(periods.len(), level) < 1.0 {
        report.warn(
            "few_periods",
            format!(
                "In {} not even one exception is expected, so the test of the horizon has little power.",
                format::counted(periods.len() as f64, "separate period")
            ),
        );
    }

    let horizons = || sample_charts::spaced(horizon, 30).map(|index| index + 1);
    let by_horizon = Chart::new("VaR by horizon", Axis::linear("Days", Unit::Count), Axis::linear("VaR", Unit::Number))
        .described("The VaR of overlapping sums of days, beside the one-day VaR times the root of their number.")
        .square()
        .layer("Observed", Mark::Line, Tone::Primary, horizons().map(|days| (days, var_over(days))))
        .layer("Root of time", Mark::Dashed, Tone::Second, horizons().map(|days| (days, var * (days as f64).sqrt())));
    let (lowest, highest) = moments::extremes([level, options.from_level, 0.9]);
    let levels = || (0..=30).map(|step| lowest + (highest - lowest) * f64::from(step) / 30.0);
    let levels_chart =
        Chart::new("VaR by level", Axis::linear("Level", Unit::Percent), Axis::linear("One-day VaR", Unit::Number))
            .described("The empirical VaR at each level, beside the one that the normal rule gives.")
            .square()
            .layer("Observed", Mark::Line, Tone::Primary, levels().map(|level| (level, var_at(level))))
            .layer(
                format!("Normal rule from {}", format::level(options.from_level)),
                Mark::Dashed,
                Tone::Second,
                levels().map(|level| (level, translated(level))),
            );
    report
        .conclude(verdict, finding + wording::if_no_loss(var))
        .headline(headline)
        .values(values)
        .key_figures(&["var", "horizon_ratio", "level_ratio", "variance_ratio", "n"])
        .chart(by_horizon)
        .chart(levels_chart);
    Ok(report)
}

const ABOUT: About = About {
    id: "var.scaling",
    title: "Scaling of a VaR",
    question: "May a one-day VaR be scaled to a longer horizon, or a higher level, by the normal rules?",
    keywords: &["square root of time", "ten-day VaR", "variance ratio", "holding period", "confidence level"],
    help: Help {
        method: &[
            wording::HISTORY_HELP,
            "The scaled VaR is `√h` times the empirical one-day VaR, and the observed one is the VaR of all \
             overlapping `h`-day sums. For the test, the history is cut from its end into separate periods of `h` \
             days, and the number that lose more than the scaled VaR is compared with the upper tail of the binomial \
             distribution.",
            "The variance ratio is the variance of the `h`-day sums over `h` times that of single days, with Lo and \
             MacKinlay's correction for bias and their z score that allows for changing volatility. Its p-value is \
             two-sided.",
            "The translated VaR is the one at `from_level` times `z(level) / z(from_level)`. The days beyond it get \
             the same binomial test.",
        ],
        reading: &[
            "The verdict is fail if either count is too high, warn if only the variance ratio rejects, and pass \
             otherwise. On a history with under 10 separate periods, or under 200 days, a pass \
             becomes inconclusive. An observed-over-scaled ratio above 1 means that the rule gives too little.",
        ],
        limits: &[
            "Both counts are tested against limits taken from the same data, so their p-values are approximate. \
             Overlapping sums hold few independent tail events, and ten years give only 250 separate ten-day periods. \
             The history must hold five periods, and the positions are taken as constant over each.",
        ],
        departures: &[],
        literature: &[
            "Lo and MacKinlay (1988), Stock market prices do not follow random walks: evidence from a simple \
             specification test.",
            wording::CHO,
        ],
    },
};
