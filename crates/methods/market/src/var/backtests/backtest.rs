use plumbline_method::prelude::*;

use super::coverage::{self, Coverage};
use super::coverage_verdict::{self, Standards};
use super::desks::{self, Desk};
use super::forecasts::{self, Alignment};
use super::{desk_verdicts, doubts, exception_rate};
use crate::{checks, examples, history, settings, timeline, wording};

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::rates_desk(&[("pnl", "pnl"), ("var", "var99")]))
}

columns! {
    struct Days as "One row per day, or per desk and day." {
        pnl: Vec<f64> = history::pnl_role().keeping_blanks(),
        var: Vec<f64> = forecasts::var_role().named(&["var_99", "var", "value_at_risk"]),
        time: Option<Labels> = timeline::role(),
        desk: Option<Labels> = desks::role(),
    }
}

const MISSING: &[(&str, &str, bool)] =
    &[("drop", "Leave it out", false), ("exception", "Count it as an exception, as Basel does", true)];

options! {
    struct Options {
        level: f64 = settings::level(),
        pnl_sign: f64 = forecasts::pnl_sign_option(),
        var_sign: f64 = forecasts::var_sign_option(),
        var_lag: u64 = forecasts::var_lag_option(),
        missing: bool = Setting::choice("A day without P&L or VaR", MISSING),
        window: Option<u64> = settings::window(),
        alpha: f64 = Setting::alpha(),
        material: f64 = exception_rate::material_option(),
    }
}

fn run(data: Days, options: Options) -> Result<Report> {
    let Options { level, pnl_sign, var_sign, var_lag: lag, missing: keeps_missing_days, window, alpha, material } =
        options;
    let (alignment, mut report) =
        (Alignment { pnl_sign, var_sign, lag, keeps_missing_days, window, level }, Report::default());
    checks::size(data.rows.column("pnl"), "pnl", &data.pnl)?;
    checks::size(data.rows.column("var"), "var", &data.var)?;
    let mut desks = Desk::split(&data.rows, data.desk.as_ref(), data.time, &mut report)?;
    let coverages = Desk::each(&mut desks, |desk| {
        let aligned = alignment.apply(desk, &data.pnl, &data.var, None)?;
        Coverage::of(aligned.forecasts, &aligned.regulatory_hits, level, alpha)
    })?;
    coverage_verdict::conclude(&mut desks, &coverages, Standards { level, alpha, material }, None, &mut report)?;
    Ok(report)
}

const ABOUT: About = About {
    id: "var.backtest",
    title: "VaR backtest",
    question: "Did losses exceed the VaR as seldom, and as independently, as they should?",
    keywords: &[
        "Kupiec",
        "Christoffersen",
        "traffic light",
        "Basel",
        "exceptions",
        "breaches",
        "FRTB",
        "Haas",
        "multiplier",
    ],
    help: Help {
        method: &[
            forecasts::HELP,
            coverage::KUPIEC_HELP,
            "The binomial p-value is the chance of `x` or more. Kupiec's exact p-value is the chance of any count \
             whose statistic is at least as large.",
            "Christoffersen's statistic is the likelihood ratio for independence in the two-by-two table of yesterday \
             against today. Its exact p-value is the share of all placings of `x` exceptions in `n` days with a \
             statistic at least as large. Conditional coverage adds Kupiec's statistic to it, on two degrees of \
             freedom.",
            "Haas's statistic is `2 Σ [−ln(v p) + (v − 1) ln((1 − 1/v) / (1 − p))]` over the waits `v` before each \
             exception, on `x` degrees of freedom. The mixed test adds Kupiec's statistic and one degree.",
            "The multipliers come from the last 250 days at 99%. For up to 4, then 5 to 9, then 10 or more exceptions \
             they are 3, 3.4, 3.5, 3.65, 3.75, 3.85 and 4 under the 1996 rules, and 1.5, 1.7, 1.76, 1.83, 1.88, 1.92 \
             and 2 under FRTB. A desk breaches its FRTB limit with over 12 at 99%, or over 30 at 97.5%. The implied \
             multiplier is no regulatory figure: it is 3 in green, 4 in red, and in yellow `3 z(level) / z(1 − x / \
             n)` held between the two.",
            "As the rules require, `recent_exceptions`, the multipliers and the desk limit always count a day that \
             lacks just its P&L or just its VaR, both among the 250 days and as an exception.",
        ],
        reading: &[
            coverage_verdict::HELP,
            exception_rate::HELP,
            forecasts::MISSING_HELP,
            doubts::HELP,
            desk_verdicts::HELP,
            "Basel counts exceptions on both actual and hypothetical P&L and takes the greater number, so run both.",
        ],
        limits: &[
            "A year shows little: in 250 days, a 99% VaR that is truly exceeded 2% of the time stays green 44% of the \
             time. The count ignores how large the exceptions were, and the independence test sees only adjacent \
             days.",
            "Haas's tests do not enter the verdict, since at the 5% level they reject about 10% of correct models \
             over 1,000 days. Check the multipliers against the rules of your own supervisor.",
            "Basel's yellow zone takes 11% of correct models over 250 days. Among many desks the bound is on their \
             pooled rate, so a pass says less about any one of them.",
        ],
        departures: &[
            "Equation 9 of Cho et al. is inverted and swaps the level with its complement, which gives −2242.5 for 3 \
             exceptions in 250 days at 99%. Kupiec's own formula, used here, gives 0.095.",
            "We judge independence by the exact p-value, because the chi-square one is unreliable with a handful of \
             exceptions.",
        ],
        literature: &[
            coverage::KUPIEC_1995,
            coverage::CHRISTOFFERSEN_1998,
            "Haas (2001), New methods in backtesting.",
            coverage::BASEL_1996,
            wording::MAR32,
            wording::CHO,
        ],
    },
};
