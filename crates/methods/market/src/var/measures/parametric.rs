use plumbline_method::common::sample_charts;
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::data::normality::Shape;
use plumbline_stats::market::portfolio::{Covariance, Position};
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::unit_law::UnitLaw;

use super::replication;
use crate::portfolio::{self, Portfolio, PortfolioTables, Reading};
use crate::{examples, history, settings, wording};

const MOST_FACTORS_DRAWN: usize = 25;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::bond_book(&[]))
}

options! {
    struct Options {
        transform: Transform = settings::transform(),
        level: f64 = settings::level(),
        es_level: f64 = settings::es_level(),
        horizon_days: u64 = settings::horizon_days(),
        window: Option<u64> = settings::window(),
        decay: Option<f64> = settings::decay(),
        mean: bool = Setting::flag("Allow for the mean change").help("Otherwise the expected P&L is 0."),
        production_var: Option<f64> = replication::production_option(),
        tolerance: f64 = replication::tolerance_option(),
        gaps: Gaps = settings::gaps(),
    }
}

struct FactorRisk {
    index: usize,
    expected_pnl: f64,
    standalone: f64,
    component: f64,
}

fn run(tables: PortfolioTables, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let reading = Reading { transform: options.transform, gaps: options.gaps, window: options.window };
    let book = Portfolio::read(tables.main, &tables.positions, reading, &mut report)?;
    let linear: Vec<Position> = book.positions.iter().map(|&position| Position { gamma: 0.0, ..position }).collect();
    let (daily_pnl, covariance) = (history::negated(&book.daily_losses(&linear)?), book.covariance(options.decay)?);
    if !covariance.leaves_linear_risk(&linear) {
        return Err(portfolio::without_risk());
    }

    let (horizon, z) = (options.horizon_days as f64, UnitLaw::Normal.var(options.level));
    let contributions = covariance.contributions(&linear);
    let sigma = (horizon * moments::sum(contributions.iter().copied())).sqrt();
    let risk = |(index, position): (usize, &Position)| {
        let expected_pnl =
            if options.mean { position.delta * horizon * moments::mean(&book.changes[index]) } else { 0.0 };
        let standalone = z * position.delta.abs() * horizon.sqrt() * covariance.volatility(index) - expected_pnl;
        FactorRisk {
            index,
            expected_pnl,
            standalone,
            component: z * horizon * contributions[index] / sigma - expected_pnl,
        }
    };
    let factors: Vec<FactorRisk> = linear.iter().enumerate().map(risk).collect();
    let expected_pnl = moments::sum(factors.iter().map(|factor| factor.expected_pnl));
    let (var, es) = (z * sigma - expected_pnl, sigma * UnitLaw::Normal.shortfall(options.es_level) - expected_pnl);
    let (undiversified, shape) = (moments::sum(factors.iter().map(|factor| factor.standalone)), Shape::of(&daily_pnl));
    let values = Record::new()
        .count("n", "Days of history", book.days())
        .number("var", "VaR", var)
        .number("es", "Expected shortfall", es)
        .number("sigma", "Standard deviation of P&L", sigma)
        .number("expected_pnl", "Expected P&L", expected_pnl)
        .number("undiversified_var", "Undiversified VaR", undiversified)
        .p_value("jarque_bera_p_value", "Jarque-Bera p-value", shape.jarque_bera_p_value());
    let row = |factor: &FactorRisk| {
        Record::new()
            .text("factor", "Factor", &book.names[factor.index])
            .number("delta", "Delta", linear[factor.index].delta)
            .number("volatility", "Daily volatility", covariance.volatility(factor.index))
            .number("standalone_var", "Standalone VaR", factor.standalone)
            .number("component_var", "Component VaR", factor.component)
            .percent("share", "Share", moments::ratio(factor.component, var))
    };

    let (level, days) = (format::level(options.level), format::count(horizon));
    let mut finding = format!(
        "The {days}-day {level} VaR is {} and the {} ES is {}, from {} of history.",
        format::number(var),
        format::level(options.es_level),
        format::number(es),
        wording::days(book.days())
    );
    let largest = factors.iter().max_by(|left, right| left.component.total_cmp(&right.component));
    if let Some(largest) = largest.filter(|_| factors.len() > 1 && var > 0.0) {
        let (name, share) =
            (format::shortened(&book.names[largest.index], 40), format::percent(largest.component / var));
        finding += &format!(" Factor {name} contributes most, at {share}.");
    }
    if shape.jarque_bera_p_value() < 0.05 {
        let effect = if shape.excess_kurtosis > 0.0 && options.level >= 0.98 {
            "has fat tails, so a normal VaR may well be too low"
        } else {
            "is not normal, as this VaR assumes"
        };
        finding += &format!(" The daily P&L {effect}.");
        let evidence = format!(
            "Jarque-Bera {}, excess kurtosis {}",
            format::p_clause(shape.jarque_bera_p_value()),
            format::decimal(shape.excess_kurtosis)
        );
        report
            .warn("not_normal", format!("The daily P&L is not normal ({evidence}). Compare with the historical VaR."));
    }
    if book.positions != linear {
        report.warn(
            "gamma_ignored",
            "This VaR is linear and leaves out the gammas. The historical and Monte Carlo VaRs use them.",
        );
    }
    let daily = (expected_pnl / horizon, sigma / horizon.sqrt());
    let histogram = sample_charts::against_normal("Daily P&L against the model", "P&L", &daily_pnl, daily).vertical(
        format!("One-day {level} VaR"),
        Tone::Fail,
        daily.0 - z * daily.1,
    );
    let drawn = largest_factors(&factors);
    report
        .values(values)
        .key_figures(&["var", "gap", "es", "undiversified_var", "n"])
        .table("factors", "By factor", factors.iter().map(row))
        .chart(contribution_chart(&book, &drawn))
        .chart(correlation_chart(&book, &drawn, &covariance))
        .chart(histogram);
    replication::conclude(var, None, options.production_var, options.tolerance, &finding, &mut report);
    Ok(report)
}

/// As many as a chart can hold, in the order of the role.
fn largest_factors(factors: &[FactorRisk]) -> Vec<&FactorRisk> {
    let mut drawn: Vec<&FactorRisk> = factors.iter().collect();
    drawn.arrange_by(|left, right| right.standalone.total_cmp(&left.standalone));
    drawn.truncate(MOST_FACTORS_DRAWN);
    drawn.arrange_by_key(|factor| factor.index);
    drawn
}

fn factor_axis(book: &Portfolio, drawn: &[&FactorRisk]) -> Axis {
    let label = if drawn.len() < book.names.len() {
        format!("The {} largest factors", drawn.len())
    } else {
        "Factor".to_owned()
    };
    Axis::categories(label, drawn.iter().map(|factor| &book.names[factor.index]))
}

fn contribution_chart(book: &Portfolio, drawn: &[&FactorRisk]) -> Chart {
    Chart::new("VaR by factor", factor_axis(book, drawn), Axis::linear("VaR", Unit::Number))
        .described(
            "Each factor's part of the VaR, beside the VaR that it would have alone. A negative part is a hedge.",
        )
        .square()
        .layer("Component", Mark::Bars, Tone::Primary, drawn.iter().map(|factor| factor.component).enumerate())
        .layer("Standalone", Mark::Bars, Tone::Muted, drawn.iter().map(|factor| factor.standalone).enumerate())
}

fn correlation_chart(book: &Portfolio, drawn: &[&FactorRisk], covariance: &Covariance) -> Chart {
    let places = || drawn.iter().map(|factor| factor.index).enumerate();
    let cells = places().flat_map(|(row, first)| {
        places().map(move |(column, second)| {
            Point::new(column as f64, row as f64).with_value(covariance.correlation(first, second))
        })
    });
    Chart::new("Correlations", factor_axis(book, drawn), factor_axis(book, drawn))
        .described("The correlation between the daily changes of each pair of factors.")
        .square()
        .second_axis(Axis::linear("Correlation", Unit::Decimal).between(-1.0, 1.0))
        .layer("", Mark::Heat, Tone::Primary, cells)
}

const ABOUT: About = About {
    id: "var.parametric",
    title: "Parametric VaR",
    question: "What is the variance-covariance VaR, and which factors drive it?",
    keywords: &["variance-covariance", "delta-normal", "RiskMetrics", "EWMA", "component VaR", "value at risk"],
    help: Help {
        method: &[
            wording::PORTFOLIO_HELP,
            "`C` is the sample covariance of the daily changes. With a decay it is their mean product about zero, \
             each day weighted by the decay to the power of its age. Over `h` days, `σ = √(h δ′Cδ)`. The expected P&L \
             `m` is 0, or `h` times the mean daily P&L if `mean` is set. Then `VaR = z(level) σ − m` and `ES = σ \
             φ(z(es_level)) / (1 − es_level) − m`.",
            "A factor's standalone VaR is that of its position alone. Its component is `z h δ[i] (Cδ)[i] / σ` less its \
             expected P&L, and the components add up to the VaR.",
        ],
        reading: &[
            replication::HELP,
            "VaR and ES are positive amounts of loss. A negative component marks a position that hedges the rest.",
        ],
        limits: &[
            "The P&L is taken as normal and linear, and the days as independent. Fat tails and gammas each draw a \
             warning. At least 30 days are needed. Factors given as levels need a transform; a warning says when they \
             seem to lack one.",
        ],
        departures: &[],
        literature: &["J.P. Morgan and Reuters (1996), RiskMetrics technical document.", wording::CHO],
    },
};
