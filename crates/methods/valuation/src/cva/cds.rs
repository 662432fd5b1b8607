use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::BP;
use plumbline_stats::valuation::credit_curve::Cds;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::soundness::{self, Grid};

use super::survival::{self, Credit, Reading};
use crate::cells::{self, Fractions};
use crate::curve_table::{self, CurveTable};
use crate::settings::{self, CurveOptions};
use crate::{examples, trade_terms, wording};

pub(super) fn method() -> Method {
    let example = examples::on_curve("Synthetic CDS spreads and contracts, on a synthetic curve.")
        .main("cds_spreads.csv", &examples::same("term spread"))
        .table("contracts", "cds_contracts.csv", &examples::same("trade maturity spread notional"));
    Method::new(ABOUT, run).example(example)
}

columns! {
    struct Spreads as "One row per quoted CDS: its term and its par spread." {
        term: Terms = curve_table::term_role(),
        spread: Vec<f64> = survival::spread_role(),
    }
}

columns! {
    struct Contracts as "One row per CDS to be valued on the curve." {
        trade: Labels = trade_terms::trade(),
        maturity: Terms = trade_terms::maturity().help("A date or a tenor."),
        spread: Vec<f64> = Role::not_negative("Contract spread")
            .help("A fraction: 100 bp is 0.01.")
            .named(&["spread", "coupon", "premium"]),
        notional: Vec<f64> = trade_terms::notional("Positive to buy protection."),
    }
}

tables! {
    struct Tables {
        main: Spreads = "CDS spreads",
        curve: CurveTable = "Zero curve",
        contracts: Option<Contracts> = "Contracts",
    }
}

options! {
    struct Options {
        recovery: f64 = survival::recovery("Recovery rate"),
        imm_dates: bool = survival::imm_dates(),
        g_limit: f64 = settings::g_limit(),
    }
}

/// Each pillar's G; `None` with one quote, and NaN where the raised spread fits no curve.
fn localness(credit: &Credit, survival: &Curve, curve: &Curve, recovery: f64) -> Vec<Option<f64>> {
    let times = soundness::fine_grid(survival.times());
    let g = |pillar: usize| {
        credit.bumped(curve, recovery, Some(pillar), BP).map_or(f64::NAN, |moved| {
            let change: Vec<f64> = times.iter().map(|&time| moved.zero_rate(time) - survival.zero_rate(time)).collect();
            Grid { times: &times, pillars: survival.times() }.g(&change, pillar, BP / (1.0 - recovery))
        })
    };
    (0..credit.nodes.len()).map(|pillar| (credit.nodes.len() > 1).then(|| g(pillar))).collect()
}

fn run(tables: Tables, (curve_options, options): (CurveOptions, Options)) -> Result<Report> {
    let (today, recovery, mut report) = (curve_options.today()?, options.recovery, Report::default());
    let curve = tables.curve.curve(&curve_options, &mut report)?;
    let column = Fractions { rows: &tables.main.rows, role: "spread", values: &tables.main.spread };
    column.warn_if_scaled(&mut report);
    let members: Vec<_> = cells::each(&tables.main.rows).collect();
    let credit = Credit::of_spreads(
        &members,
        &tables.main.term,
        column,
        today,
        Reading { imm_dates: options.imm_dates, shortcut: false },
    )?;
    let survival = credit.survival(&curve, recovery, 0.0)?;
    let (times, hazards, g) =
        (survival.times(), survival.discrete_forwards(), localness(&credit, &survival, &curve, recovery));
    let shortcut = |index: usize| (-credit.quotes[index] / (1.0 - recovery) * times[index]).exp();
    let term = |index: usize| credit.nodes[index].written.text.as_str();
    let indices = 0..times.len();

    let repricing = |index: usize| {
        (Cds::new(today, credit.maturities()[index], &curve).legs(&survival, recovery).breakeven()
            - credit.quotes[index])
            / BP
    };
    let (least, greatest) = moments::extremes(hazards.iter().copied());
    let (_, shortcut_gap) =
        wording::largest(indices.clone().map(|index| survival.discount(times[index]) - shortcut(index)));
    let values = Record::new()
        .count("n", "Quotes", times.len())
        .percent("min_hazard", "Lowest hazard", least)
        .number(
            "max_repricing_error_bp",
            "Largest repricing error, bp",
            wording::largest(indices.clone().map(repricing)).1.abs(),
        )
        .percent("max_shortcut_gap", "Largest gap to the shortcut", shortcut_gap.abs());
    let record = |index: usize| {
        Record::new()
            .text("term", "Term", term(index))
            .text("date", "Date", format::date(credit.maturities()[index].into()))
            .decimal("time", "Years", times[index])
            .minor()
            .rate("hazard", "Hazard", hazards[index])
            .percent("survival", "Survival", survival.discount(times[index]))
            .percent("default_probability", "Default probability", -(-survival.exponent(times[index])).exp_m1())
            .rate("shortcut_hazard", "Shortcut hazard", credit.quotes[index] / (1.0 - recovery))
            .percent("shortcut_survival", "Shortcut survival", shortcut(index))
            .decimal("g", "G", g[index])
    };
    report.values(values).table("pillars", "Pillars", indices.clone().map(record));

    let at = |applies: &dyn Fn(usize) -> bool| {
        wording::named("pillar", indices.clone().filter(|&index| applies(index)).map(term))
    };
    let spreading = at(&|index| g[index].is_some_and(|g| (g * 1e4).round() / 1e4 > options.g_limit));
    if let Some(pillars) = &spreading {
        report.warn(
            "not_local",
            format!(
                "G is above {} at {pillars}: a change in that spread moves the curve far from it.",
                wording::plain(options.g_limit)
            ),
        );
    }
    if let Some(pillars) =
        at(&|index| index > 0 && hazards[index] < hazards[index - 1] - 0.01 * hazards[index - 1].abs())
    {
        report.warn(
            "falling_hazard",
            format!(
                "The hazard falls on the way to {pillars}. That is usual for a name in \
            distress, and otherwise worth a look."
            ),
        );
    }
    credit.warn_if_rising("The chance of", &survival, &mut report);
    let (verdict, opening) = match (credit.rising_terms(&survival), spreading) {
        (Some(terms), _) => (
            Verdict::Fail,
            format!("The spreads are inconsistent: they imply a negative hazard on the way to {terms}. "),
        ),
        (None, Some(pillars)) => (Verdict::Warn, format!("The curve answers too widely to {pillars}. ")),
        (None, None) => (Verdict::Pass, String::new()),
    };
    let defaulted = format::percent(1.0 - survival.discount(survival.end()));
    let finding = format!(
        "{opening}The chance of default by {} is {defaulted}, with a hazard between {} and {} a year. The shortcut of \
         spread over loss given default puts survival up to {} too {}.",
        wording::label(term(times.len() - 1)),
        format::percent(least),
        format::percent(greatest),
        format::percent(shortcut_gap.abs()).replace('%', " percentage points"),
        if shortcut_gap < 0.0 { "high" } else { "low" }
    );

    let mut last_maturity = 0.0;
    if let Some(contracts) = &tables.contracts {
        cells::limit(&contracts.rows, contracts.rows.count(), 100_000, "contract")?;
        Fractions { rows: &contracts.rows, role: "spread", values: &contracts.spread }.warn_if_scaled(&mut report);
        let (wider, mut records) = (credit.bumped(&curve, recovery, None, BP).ok(), Vec::new());
        for row in cells::each(&contracts.rows) {
            let day = survival::maturity(
                row,
                "maturity",
                row.term("maturity", &contracts.maturity)?,
                today,
                options.imm_dates,
            )?;
            let (swap, notional, spread) =
                (Cds::new(today, day, &curve), contracts.notional[row.index], contracts.spread[row.index]);
            let legs = swap.legs(&survival, recovery);
            let change =
                wider.as_ref().map_or(f64::NAN, |wider| swap.legs(wider, recovery).value(spread) - legs.value(spread));
            records.push(
                Record::new()
                    .text("trade", "Trade", row.name(&contracts.trade))
                    .rate("breakeven_spread", "Breakeven spread", legs.breakeven())
                    .decimal("risky_annuity", "Risky annuity", legs.annuity)
                    .number("pv", "Value", notional * legs.value(spread))
                    .number("cs01", "CS01", notional * change),
            );
            last_maturity = plumbline_stats::valuation::dates::years(today, day).max(last_maturity);
        }
        report.table("contracts", "Contracts", records);
    }
    curve_table::warn_if_extrapolated("The zero curve", &curve, survival.end().max(last_maturity), &mut report);
    curve_table::warn_if_extrapolated("The survival curve", &survival, last_maturity, &mut report);

    let steps = [0.0]
        .iter()
        .chain(times)
        .zip(times)
        .zip(hazards)
        .flat_map(|((&from, &to), &hazard)| [(from, hazard), (to, hazard)]);
    let hazard_chart = Chart::new("Hazard rate", wording::years_axis(), Axis::linear("Hazard, a year", Unit::Percent))
        .described("The hazard rate, which is level between the quoted maturities.")
        .square()
        .layer("", Mark::Line, Tone::Primary, steps)
        .horizontal("", Tone::Muted, 0.0);
    let cumulative = curve_table::drawing_times(&survival, survival.end())
        .into_iter()
        .map(|time| (time, 1.0 - survival.discount(time)));
    let default_chart = Chart::new(
        "Cumulative default probability",
        wording::years_axis(),
        Axis::linear("Chance of default", Unit::Percent),
    )
    .described("The chance of default by each time, and what the shortcut gives at the quoted maturities.")
    .square()
    .layer("Bootstrap", Mark::Line, Tone::Primary, cumulative)
    .layer(
        "Shortcut",
        Mark::Dots,
        Tone::Second,
        indices.map(|index| Point::new(times[index], 1.0 - shortcut(index)).with_label(term(index))),
    );
    report
        .conclude(verdict, finding)
        .headline(format!("PD {defaulted}"))
        .key_figures(&["min_hazard", "max_shortcut_gap", "max_repricing_error_bp", "n"])
        .chart(hazard_chart)
        .chart(default_chart);
    Ok(report)
}

const ABOUT: About = About {
    id: "cds.bootstrap",
    title: "Bootstrap a credit curve",
    question: "What hazard and survival curve do CDS spreads imply, and what are contracts worth on it?",
    keywords: &[
        "credit default swap",
        "hazard rate",
        "survival probability",
        "CS01",
        "risky annuity",
        "credit triangle",
    ],
    help: Help {
        method: &[
            "A CDS pays quarterly from the valuation date, on unrolled dates and by ACT/360. Default falls on the \
             middle day `u` of a period, with the chance `q = S(start) − S(end)`. Protection is `(1 − R) Σ q Z(u)`, \
             and the \
             risky annuity is `Σ (α S(end) Z(end) + α(start, u) q Z(u))`. Their ratio is the breakeven spread.",
            "The hazard is level between maturities and after the last. Each is solved in turn, between −1 and 20, so \
             that the breakeven equals the quote. A contract is worth `notional × (protection − spread × annuity)`, \
             and \
             its CS01 is the gain when all quotes rise by 1 bp.",
            "The shortcut takes the hazard to be `spread / (1 − R)`. G is that of `curve.soundness`, for the average \
             hazard when one spread rises by 1 bp.",
            wording::CURVE_HELP,
        ],
        reading: &[
            "A negative hazard fails: survival would rise, so the quotes contradict one another. A G above its limit \
             warns. These probabilities are the market's price of default, and normally exceed historical rates.",
        ],
        limits: &[
            "Quotes are running par spreads, not upfront points. Values are clean, and differ slightly from the ISDA \
             standard model's, which times default and accrual otherwise.",
        ],
        departures: &[
            "Cho et al. say that survival curves increase. Survival falls, and a rise means a negative hazard. Their \
             shortcut is only a first approximation: on their example of 17 July 2009 it gives a seven-year survival \
             of \
             0.690 against the bootstrap's 0.669.",
        ],
        literature: &[wording::CHO],
    },
};
