//! Basel's backtest and P&L attribution test for each desk.

mod evidence;
mod verdict;

use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;

use super::conventions::{self, Conventions};
use super::desks::{self, Desk};
use super::{attribution, exception_rate, forecasts};
use crate::{checks, timeline, wording};
use evidence::Evidence;

pub(super) fn method() -> Method {
    let roles = [
        ("actual", "actual P&L"),
        ("hypothetical", "hypothetical P&L"),
        ("var_99", "VaR 99%"),
        ("var_975", "VaR 97.5%"),
        ("risk_theoretical", "risk-theoretical P&L"),
        ("time", "date"),
        ("desk", "desk"),
    ];
    let example = Example::new("A year of five synthetic desks and their risk models.");
    Method::new(ABOUT, run).checking(check_roles).example(example.main("five_desks.csv", &roles))
}

columns! {
    struct Days as "One row per desk and day, with the actual P&L, the hypothetical one or both." {
        desk: Option<Labels> = desks::role(),
        actual: Option<Vec<f64>> = Role::number("Actual P&L")
            .named(&["actual_pnl", "dirty_pnl", "realised_pnl", "pnl", "profit_and_loss"])
            .named_exactly(&["actual"])
            .keeping_blanks()
            .optional(),
        hypothetical: Option<Vec<f64>> = attribution::hypothetical_role()
            .named(&["hypothetical", "hpl", "clean_pnl"])
            .keeping_blanks()
            .needed_to_suggest()
            .optional(),
        var_99: Vec<f64> = Role::number("99% VaR").named(forecasts::VAR_NAMES).keeping_blanks(),
        var_975: Option<Vec<f64>> = Role::number("97.5% VaR").named(forecasts::VAR_NAMES).keeping_blanks().optional(),
        risk_theoretical: Option<Vec<f64>> = attribution::risk_theoretical_role()
            .named(&["risk_theoretical_pnl", "risk_theoretical", "rtpl"])
            .keeping_blanks()
            .optional(),
        time: Option<Labels> = timeline::role(),
    }
}

options! {
    struct Options {
        conventions: Conventions = included(),
        alpha: f64 = Setting::alpha(),
        material_ratio: f64 = exception_rate::material_option(),
    }
}

fn check_roles(analysis: &Analysis) -> Result<()> {
    let Some(main) = analysis.inputs.get("main") else { return Ok(()) };
    if ["actual", "hypothetical"].iter().any(|&role| main.columns.get(role).is_some_and(|it| !it.names().is_empty())) {
        return Ok(());
    }
    Err(Error::invalid_plan("Choose a column for the actual P&L, the hypothetical P&L or both.")
        .at_role("main", "actual"))
}

fn run(mut data: Days, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let numbers = [
        ("actual", data.actual.as_ref()),
        ("hypothetical", data.hypothetical.as_ref()),
        ("var_99", Some(&data.var_99)),
        ("var_975", data.var_975.as_ref()),
        ("risk_theoretical", data.risk_theoretical.as_ref()),
    ];
    for (role, values) in numbers {
        values.map_or(Ok(()), |values| checks::size(data.rows.column(role), role, values))?;
    }
    let mut desks = Desk::split(&data.rows, data.desk.as_ref(), data.time.take(), &mut report)?;
    let evidence = Desk::each(&mut desks, |desk| Evidence::of(desk, &data, &options.conventions))?;
    verdict::conclude(&mut desks, &evidence, &options, what_is_untested(&data), &mut report);
    report.chart(counts_chart(&desks, &evidence));
    Ok(report)
}

/// A sentence on the parts of Basel's test that lack a column.
fn what_is_untested(data: &Days) -> Option<String> {
    let parts = [
        (data.actual.is_none(), "exceptions on actual P&L"),
        (data.hypothetical.is_none(), "exceptions on hypothetical P&L"),
        (data.var_975.is_none(), "the limit at 97.5%"),
        (data.hypothetical.is_none() || data.risk_theoretical.is_none(), "P&L attribution"),
    ];
    let untested: Vec<&str> = parts.into_iter().filter_map(|(is_untested, part)| is_untested.then_some(part)).collect();
    (!untested.is_empty()).then(|| {
        format!(
            "Not tested for lack of a column, though a desk could lose its model there: {}.",
            format::list(untested)
        )
    })
}

fn counts_chart(desks: &[Desk], evidence: &[Evidence]) -> Chart {
    let names = desks.iter().map(|desk| desk.short_name().unwrap_or_else(|| "All".to_owned()));
    let mut chart = Chart::new(
        "Exceptions against Basel's limits",
        Axis::categories("Desk", names),
        Axis::linear("Exceptions", Unit::Count),
    )
    .described("Each desk's exceptions at each level, on the P&L that has more, with the most that Basel allows.");
    for (place, first) in evidence.iter().take(1).flat_map(|first| &first.backtests).enumerate() {
        let (level, tone) = (format::level(first.tally.level), Tone::series(place));
        let counts = evidence.iter().map(|evidence| evidence.backtests[place].tally.exceptions as f64);
        chart = chart.layer(format!("At {level}"), Mark::Bars, tone, counts.enumerate()).horizontal(
            format!("Limit at {level}"),
            tone,
            first.limit() as f64,
        );
    }
    chart
}

const ABOUT: About = About {
    id: "var.desks",
    title: "Desk eligibility",
    question: "Which desks may keep their internal model?",
    keywords: &["FRTB", "IMA", "MAR32", "trading desk", "actual P&L", "hypothetical P&L", "PLA"],
    help: Help {
        method: &[
            conventions::HELP,
            "Each desk's last 250 days are used, and it needs 10. At 99% and at 97.5%, exceptions are counted on \
             actual and on hypothetical P&L, and the greater count stands. A blank P&L or VaR is an exception. Basel \
             allows 12 and 30. The attribution zone is that of `var.pnl_attribution`, on the days with both P&Ls.",
            "A desk's p-value is its least binomial tail times the number of counts, which is 4 with every column. \
             It is adjusted over the desks by Holm's method. Each ratio is Clopper and Pearson's bound on the rate of \
             exceptions, over the promised rate.",
        ],
        reading: &[
            "A desk fails if it breaches a limit, its attribution is red or its adjusted p-value is below `alpha`. It \
             warns at yellow attribution, below twice `alpha`, or with far too few exceptions at 97.5%. It passes on \
             250 days with its ratios below `material_ratio`. The verdict is that of the worst desk.",
            "A desk can fail on its p-value and still be within Basel's limits, which `limit_breached` shows. The \
             traffic light only informs, since Basel applies it to the whole bank.",
        ],
        limits: &[
            "Without both P&Ls, both VaRs and the risk-theoretical P&L, only part of Basel's test is made, and the \
             finding says which is not. Check the limits against the rules of your own supervisor.",
        ],
        departures: &[],
        literature: &[wording::MAR32],
    },
};
