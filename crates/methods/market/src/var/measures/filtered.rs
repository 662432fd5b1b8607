use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::market::garch::{self, Garch};
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::tail::{self, Rule};

use super::replication;
use super::tail::{OrderInterval, exceedance_chart, exceedance_curve};
use crate::history::{self, History, HistoryTables};
use crate::portfolio::Reading;
use crate::{checks, examples, settings, wording};

/// A search makes some tens of passes over the days.
const DAYS_PER_CHUNK: u64 = 40_000;

pub(super) fn method() -> Method {
    let example = examples::var_models(&[]).option("production_var", 150_000);
    Method::simulating(ABOUT, run).example(example).template("positions", "bond_positions.csv")
}

#[derive(Clone, Copy, PartialEq)]
enum Filter {
    Garch,
    Ewma,
}

const FILTERS: &[(&str, &str, Filter)] =
    &[("garch", "GARCH(1, 1), fitted", Filter::Garch), ("ewma", "Exponentially weighted", Filter::Ewma)];

options! {
    struct Options {
        pnl_sign: f64 = settings::pnl_sign(),
        transform: Transform = settings::factor_transform(),
        filter: Filter = Setting::choice("Volatility", FILTERS),
        decay: f64 = Setting::number("Decay").above(0.0).below(1.0).default(0.94).when("filter", &["ewma"]),
        level: f64 = settings::level(),
        es_level: f64 = settings::es_level(),
        window: Option<u64> = settings::window(),
        quantile: Rule = settings::quantile(),
        confidence: f64 = Setting::confidence().default(0.9).advanced(),
        production_var: Option<f64> = replication::production_option(),
        material: f64 = Setting::fraction("Material gap")
            .at_least(0.0)
            .at_most(100.0)
            .default(0.25)
            .help("The margin by which the bank's VaR may miss an end of the order interval."),
        gaps: Gaps = settings::gaps(),
    }
}

async fn run(tables: HistoryTables, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let reading = Reading { transform: options.transform, gaps: options.gaps, window: options.window };
    let history = History::read(tables, options.pnl_sign, reading, &mut report)?;
    let (losses, count) = (&history.losses, history.losses.len());
    checks::enough(count, if options.filter == Filter::Garch { 250 } else { 100 }, "usable day")?;
    checks::reaches_tail(count, options.level, "level")?;
    let model = match options.filter {
        Filter::Garch => fit(losses, &simulator, &mut report).await?,
        Filter::Ewma => Garch::exponentially_weighted(options.decay),
    };
    let mut volatilities: Vec<f64> = model.variances(losses).map(f64::sqrt).collect();
    let tomorrow = volatilities.pop().unwrap_or(f64::NAN);
    let mut scaled: Vec<f64> = losses.iter().zip(&volatilities).map(|(loss, own)| loss * (tomorrow / own)).collect();
    if !scaled.iter().all(|loss| loss.is_finite()) {
        let message = "The volatility is zero on some days, since the P&L stays at zero for too long. Leave those days \
                       out, as by a shorter window.";
        return Err(Error::degenerate_data(message).at_input("main"));
    }

    let mut unscaled = losses.clone();
    let (var, es) = (options.quantile.var(&mut scaled, options.level), tail::shortfall(&mut scaled, options.es_level));
    let unfiltered = options.quantile.var(&mut unscaled, options.level);
    let order = OrderInterval::of(&mut scaled, options.level, options.confidence, &mut report);
    let gap = options.production_var.map(|production| moments::ratio(production, var) - 1.0);
    let fitted = (options.filter == Filter::Garch).then(|| {
        Record::new()
            .number("omega", "GARCH constant", model.omega)
            .decimal("arch", "Weight of the last square", model.arch)
            .decimal("garch", "Weight of the last variance", model.garch)
            .number("log_likelihood", "Log likelihood", model.log_likelihood(losses))
    });
    let values = Record::new()
        .count("n", "Days", count)
        .number("volatility", "Tomorrow's volatility", tomorrow)
        .number("var", "Filtered VaR", var)
        .number("es", "Filtered expected shortfall", es)
        .and(order.record())
        .number("unfiltered_var", "Unfiltered VaR", unfiltered)
        .and(fitted)
        .and(gap.map(|gap| Record::new().percent("gap", "The bank's VaR against ours", gap)));
    let pnl = history::negated(losses);
    let row = |day: usize| {
        history.timeline.record(day).number("pnl", "P&L", pnl[day]).number(
            "volatility",
            "Volatility",
            volatilities[day],
        )
    };
    report.values(values).key_figures(&["var", "gap", "unfiltered_var", "es", "volatility"]).folded_table(
        "days",
        "Each day's volatility",
        (0..count).map(row),
    );

    let finding = format!(
        "With {} rescaled to tomorrow's volatility of {}, the one-day {} VaR is {}, against {} without rescaling.{}",
        wording::days(count),
        format::number(tomorrow),
        format::level(options.level),
        format::number(var),
        format::number(unfiltered),
        wording::if_no_loss(var)
    );
    match options.production_var.map(|production| compare(production, order, &options)) {
        Some((verdict, comparison)) => report.conclude(verdict, format!("{comparison} {finding}")),
        None => report.conclude(Verdict::Info, finding),
    };
    let gap = gap.filter(|gap| var > 0.0 && gap.is_finite());
    report.headline(gap.map_or_else(|| wording::var_headline(var), |gap| format!("gap {}", format::percent(gap))));

    let over_time = history
        .timeline
        .chart("P&L and its volatility", "P&L")
        .described("Each day's P&L, with the volatility that was forecast for it drawn on both sides of zero.")
        .layer("Daily P&L", Mark::Bars, Tone::Muted, history.timeline.line(&pnl))
        .layer("Volatility", Mark::Line, Tone::Primary, history.timeline.line(&volatilities))
        .layer("", Mark::Line, Tone::Primary, history.timeline.line(&history::negated(&volatilities)));
    let share = (10.0 * (1.0 - options.level)).clamp(0.1, 0.5);
    let tails = exceedance_chart("The tail of the losses")
        .described("The largest losses as they were and as rescaled, with the filtered VaR and the bank's marked.")
        .layer("As they were", Mark::Line, Tone::Muted, exceedance_curve(&mut unscaled, share))
        .layer("Rescaled", Mark::Line, Tone::Primary, exceedance_curve(&mut scaled, share))
        .vertical("Filtered VaR", Tone::Primary, var)
        .vertical("The bank's VaR", Tone::Second, options.production_var);
    report.chart(over_time).chart(tails);
    Ok(report)
}

async fn fit(losses: &[f64], simulator: &Simulator, report: &mut Report) -> Result<Garch> {
    let per_chunk = DAYS_PER_CHUNK / losses.len() as u64;
    let peaks = simulator.each(&garch::STARTS, per_chunk, |&start| Ok(Garch::climb(losses, start))).await?;
    let model = Garch::likeliest(&peaks, losses).converged()?;
    if model.persistence() > garch::MOST_PERSISTENCE - 1e-9 {
        report.warn(
            "at_bound",
            "The GARCH weights add up to their limit of 0.9999, so the volatility has no steady level.",
        );
    }
    Ok(model)
}

/// The verdict on the bank's VaR, and sentences that give its reason.
fn compare(production: f64, order: OrderInterval, options: &Options) -> (Verdict, String) {
    let (margin, material) = (1.0 + options.material, format::level(options.material));
    let subject = format!("The bank's VaR of {}", format::number(production));
    let end = |side: &str, end: f64| {
        format!("{}, the {side} end of our {} interval", format::number(end), format::level(options.confidence))
    };
    match (order.lower, order.upper) {
        (Some(lower), _) if margin * production < lower => (
            Verdict::Fail,
            format!("{subject} is too low: even {material} more would not reach {}.", end("lower", lower)),
        ),
        (_, None) => (
            Verdict::Inconclusive,
            format!(
                "{subject} cannot be confirmed, since the history is too short to bound ours from above. Use more days."
            ),
        ),
        (_, Some(upper)) if upper > margin * production => (
            Verdict::Inconclusive,
            format!(
                "{subject} may be materially too low: {material} more would not reach {}. More days would narrow it.",
                end("upper", upper)
            ),
        ),
        (_, Some(upper)) if production > margin * upper => {
            (Verdict::Warn, format!("{subject} is too high: it is over {material} above {}.", end("upper", upper)))
        }
        (_, Some(upper)) => (
            Verdict::Pass,
            format!("{subject} is near ours: within a margin of {material} it meets {}.", end("upper", upper)),
        ),
    }
}

const ABOUT: About = About {
    id: "var.filtered",
    title: "Filtered historical VaR",
    question: "What is tomorrow's VaR when history is rescaled to today's volatility, and is the bank's near it?",
    keywords: &["filtered historical simulation", "FHS", "GARCH", "EWMA", "volatility scaling", "Barone-Adesi"],
    help: Help {
        method: &[
            "The history is read as in `var.historical`. With a mean of zero, the variance follows `s[t+1]² = omega + \
             arch x[t]² + garch s[t]²`, starting from a weighted mean of the first 75 squares. GARCH maximises the \
             normal likelihood with `arch + garch` at most 0.9999, and needs 250 days. The weighted filter has `omega` \
             0, `garch = decay` and `arch = 1 − decay`, and needs 100.",
            "Each loss is multiplied by tomorrow's volatility over its own. The VaR, the ES and the order interval are \
             those of `var.historical` on the rescaled losses.",
        ],
        reading: &[
            "Let `V` be the bank's VaR and `k = 1 + material`. It fails if `k V` is below the order interval, and is \
             inconclusive if the upper end is above `k V` or beyond the sample. It warns if `V` is over `k` times that \
             end, and otherwise passes. Without `V` the method only measures.",
        ],
        limits: &[
            "The interval takes the volatility as known, which is why there is a margin. This compares one day's \
             figures: a VaR that is meant to move slowly can fail in a storm and warn in a calm.",
        ],
        departures: &["The portfolio's P&L is filtered as one series, and not factor by factor."],
        literature: &[
            "Hull and White (1998), Incorporating volatility updating into the historical simulation method for \
             value-at-risk.",
            "Barone-Adesi, Giannopoulos and Vosper (1999), VaR without correlations for portfolios of derivative \
             securities.",
        ],
    },
};
