use plumbline_method::common::limits;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::BP;
use plumbline_stats::valuation::curve::{self, Curve, Interpolation};

use super::curves;
use super::ladder::{self, BankLadder, Comparison};
use super::trades::{CurveSource, Trade, Trades, live_floating_legs};
use crate::curve::dual_quotes::{DualCurves, DualQuoteTable, DualQuotes};
use crate::desk::calendars::Holidays;
use crate::desk::date_rules;
use crate::desk::fixings::FixingTable;
use crate::desk::indices;
use crate::desk::lags;
use crate::desk::options::{DeskOptions, DeskTables};
use crate::settings::CurveOptions;
use crate::{examples, wording};

/// In valuations of one trade on one pair of curves.
const VALUATIONS_PER_CHUNK: usize = 4000;
const MOST_VALUATIONS: f64 = 2e7;

pub(super) fn method() -> Method {
    let example = examples::euro_swap_book("A synthetic euro swap book, and the ladder of a synthetic bank.", "")
        .table("production", "euro_bank_ladder.csv", &examples::same("quote dv01"));
    Method::simulating(ABOUT, run)
        .adapting(|role| role.required |= role.name == "quote")
        .example(example)
        .template("holidays", examples::HOLIDAYS)
}

tables! {
    struct Tables {
        main: Trades = "Trades",
        quotes: DualQuoteTable = "Quotes",
        fixings: Option<FixingTable> = "Fixings",
        production: Option<BankLadder> = "The bank's ladder",
        holidays: Option<Holidays> = "Holidays",
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Bump {
    Central,
    Up,
}

options! {
    struct Options {
        curve: CurveOptions = included(),
        desk: DeskOptions = included(),
        bump_bp: f64 = Setting::number("Bump, in bp").at_least(0.001).at_most(1000.0).default(1),
        bump: Bump = Setting::choice("Each quote is moved", &[("central", "Up and down", Bump::Central), ("up", "Up", Bump::Up)]),
        production_sign: Option<f64> = Setting::choice("The bank's positive DV01 is", ladder::SIGNS)
            .help("Otherwise a gain when rates fall, unless the figures speak against that.")
            .optional()
            .applies(Applies::WithInput("production".into())),
        material: f64 = Setting::fraction("Material mismatch")
            .default(0.02)
            .help("As a share of the sum of our DV01s' sizes.")
            .applies(Applies::WithInput("production".into())),
    }
}

/// The curves with rates moved one way and the other, for one quote or for all.
struct Move {
    up: Vec<Curve>,
    /// `None` if the bump is only up.
    down: Option<Vec<Curve>>,
}

/// For each quote, and last for all at once.
async fn moves(
    quotes: &DualQuotes<'_>,
    base: &DualCurves,
    options: &Options,
    simulator: &Simulator,
) -> Result<Vec<Move>> {
    let (count, interpolation): (usize, Interpolation) = (quotes.all.len(), options.curve.interpolation);
    let signs: &[f64] = if options.bump == Bump::Central { &[1.0, -1.0] } else { &[1.0] };
    let targets = (0..count).map(Some).chain([None]);
    let bumps: Vec<(Option<usize>, f64)> =
        targets.flat_map(|target| signs.iter().map(move |sign| (target, sign * options.bump_bp * BP))).collect();
    let cost = (count * quotes.all.iter().map(|quote| quote.instrument.flows()).sum::<usize>()) as f64;
    limits::within_limit(cost * bumps.len() as f64 / 2e9, "Use fewer quotes.")?;
    let refit = |&(target, size): &(Option<usize>, f64)| {
        let curves = quotes.try_fit(&curve::bump(&quotes.rates(), target, size));
        Ok(curves.map(|curves| [curves.discount.rates().to_vec(), curves.projection.rates().to_vec()]))
    };
    let mut moved = Vec::new();
    for (rates, (target, _)) in simulator.each(&bumps, (3e5 / cost).ceil() as u64, refit).await?.into_iter().zip(&bumps)
    {
        let which = target.map_or_else(|| "every rate".to_owned(), |place| quotes.all[place].name());
        let rates = rates.map_err(|worst| quotes.unfit(worst, &format!(" once {which} is moved")))?;
        moved.push(curves::of_quotes(base.with_rates(&rates, interpolation)).curves);
    }
    Ok(moved.chunks(signs.len()).map(|pair| Move { up: pair[0].clone(), down: pair.get(1).cloned() }).collect())
}

fn quote_names<'a>(table: &'a DualQuoteTable, quotes: &DualQuotes) -> Result<Vec<&'a str>> {
    let mut names = Vec::new();
    for row in quotes.all.iter().map(|quote| quote.node.row) {
        let name = row.label(&table.quote).ok_or_else(|| row.lacks("quote", "which names its bucket"))?;
        if names.contains(&name) {
            return Err(row.invalid("quote", name, ", which another quote has too. Give each a name of its own."));
        }
        names.push(name);
    }
    Ok(names)
}

async fn run(tables: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let (today, mut report) = (options.curve.today()?, Report::default());
    let desk_tables = DeskTables {
        trades: &tables.main.booking,
        holidays: tables.holidays.as_ref(),
        fixings: tables.fixings.as_ref(),
        has_quotes: true,
    };
    let desk = options.desk.desk(today, &desk_tables, &mut report)?;
    let quotes = tables.quotes.read(desk.quote_setting(options.curve.interpolation), &mut report)?;
    let names = quote_names(&tables.quotes, &quotes)?;
    let trades = tables.main.read(&desk, CurveSource::Quotes, &mut report)?;
    indices::doubt_those_not_quoted(&live_floating_legs(&trades, today), quotes.term_months(desk.quoted), &mut report);
    let valuations = 2 * (names.len() + 1);
    limits::within_limit(trades.len() as f64 * valuations as f64 / MOST_VALUATIONS, "Use fewer trades or quotes.")?;

    let fitted = quotes.fit()?;
    let moves = moves(&quotes, &fitted, &options, &simulator).await?;
    let base = curves::of_quotes(fitted);
    curves::warn_if_extrapolated(&base, &trades, today, &mut report);
    let measure = |trade: &Trade| {
        Ok(trade.payments(today).map(|payments| {
            let on = |curves: &[Curve]| trade.present_value(&payments, curves, today);
            let value = on(&base.curves);
            let dv01 = |moved: &Move| match &moved.down {
                Some(down) => (on(down) - on(&moved.up)) / (2.0 * options.bump_bp),
                None => (value - on(&moved.up)) / options.bump_bp,
            };
            (value, moves.iter().map(dv01).collect::<Vec<f64>>())
        }))
    };
    let (mut ours, mut total_pv, mut records) = (vec![0.0; moves.len()], 0.0, Vec::new());
    let per_chunk = VALUATIONS_PER_CHUNK.div_ceil(valuations) as u64;
    for (trade, outcome) in trades.iter().zip(simulator.each(&trades, per_chunk, measure).await?) {
        let (value, dv01s) = outcome.map_err(|unfixed| trade.lacks_fixing(unfixed, &desk))?;
        ours.iter_mut().zip(&dv01s).for_each(|(sum, dv01)| *sum += dv01);
        total_pv += value;
        let dv01 = moments::sum_of(&dv01s[..names.len()]);
        records.push(
            Record::new().text("trade", "Trade", trade.name).number("pv", "Value", value).number("dv01", "DV01", dv01),
        );
    }
    let parallel = ours.pop().unwrap_or(f64::NAN);
    let (total, gross) = (moments::sum_of(&ours), ladder::gross(&ours));
    // A quote beyond every trade moves the curves by rounding alone.
    ours.iter_mut().filter(|dv01| dv01.abs() < 1e-12 * gross).for_each(|dv01| *dv01 = 0.0);
    wording::computable([total_pv, gross, parallel])?;
    let comparison =
        tables.production.as_ref().map(|bank| bank.compare(&names, &ours, options.production_sign)).transpose()?;

    let bucket = |(place, &dv01): (usize, &f64)| {
        let beside = comparison.as_ref().map(|comparison| comparison.theirs[place]).map(|theirs| {
            Record::new().number("production_dv01", "The bank's", theirs).number(
                "difference",
                "Difference",
                theirs - dv01,
            )
        });
        let curve = quotes.all[place].purpose.name();
        Record::new()
            .text("quote", "Quote", names[place])
            .term("name", "Curve", curve)
            .number("dv01", "DV01", dv01)
            .and(beside)
    };
    report
        .values(
            Record::new()
                .count("n", "Trades", trades.len())
                .number("total_pv", "Total value", total_pv)
                .number("total_dv01", "Total DV01", total)
                .number("gross_dv01", "Gross DV01", gross)
                .number("parallel_dv01", "DV01 of all quotes at once", parallel),
        )
        .key_figures(&["net_mismatch", "mismatch", "total_dv01", "gross_dv01", "total_pv"])
        .table("buckets", "By quote", ours.iter().enumerate().map(bucket))
        .table("trades", "By trade", records)
        .chart(chart(&names, &ours, comparison.as_ref()));
    conclude(&names, &ours, comparison.as_ref(), options.material, &mut report);
    Ok(report)
}

fn conclude(names: &[&str], ours: &[f64], comparison: Option<&Comparison>, material: f64, report: &mut Report) {
    let total = moments::sum_of(ours);
    let Some(Comparison { theirs, net_mismatch, mismatch }) = comparison else {
        let (largest, dv01) = wording::largest(ours.iter().copied());
        let finding = format!(
            "The book {} {} if all rates rise by 1 bp. Its largest DV01 is {}, on {}.",
            if total < 0.0 { "gains" } else { "loses" },
            format::number(total.abs()),
            format::number(dv01),
            wording::label(names[largest])
        );
        report.conclude(Verdict::Info, finding).headline(format!("DV01 {}", wording::short_amount(total)));
        return;
    };
    let (verdict, opening) = if *net_mismatch > material {
        (Verdict::Fail, "The bank's total DV01 is not ours")
    } else if *mismatch > material {
        report.warn("buckets_differ", "The totals agree and the buckets do not, so compare the two interpolations.");
        (Verdict::Warn, "The bank's total DV01 agrees with ours, but it lies in other buckets")
    } else {
        (Verdict::Pass, "The bank's ladder agrees with ours")
    };
    let (widest, gap) = wording::largest(theirs.iter().zip(ours).map(|(theirs, ours)| theirs - ours));
    let finding = format!(
        "{opening}: it has {} where we have {}. Of our gross DV01, the totals differ by {} and the buckets by {}, where \
         {} is material. The widest gap is {}, on {}.",
        format::number(moments::sum_of(theirs)),
        format::number(total),
        format::percent(*net_mismatch),
        format::percent(*mismatch),
        format::level(material),
        format::number(gap.abs()),
        wording::label(names[widest])
    );
    report.conclude(verdict, finding).headline(format!("{} off", format::percent(*mismatch))).values(
        Record::new().percent("net_mismatch", "Mismatch of the totals", *net_mismatch).percent(
            "mismatch",
            "Mismatch of the buckets",
            *mismatch,
        ),
    );
}

fn chart(names: &[&str], ours: &[f64], comparison: Option<&Comparison>) -> Chart {
    let theirs = comparison.iter().flat_map(|comparison| &comparison.theirs);
    Chart::new(
        "DV01 by quote",
        Axis::categories("Quote", names.iter().copied()),
        Axis::linear("Gain if it falls by 1 bp", Unit::Number),
    )
    .described("The book's sensitivity to each quote, beside the bank's figure if that is given.")
    .layer("Ours", Mark::Bars, Tone::Primary, ours.iter().copied().enumerate())
    .layer("The bank's", Mark::Bars, Tone::Second, theirs.copied().enumerate())
}

const ABOUT: About = About {
    id: "valuation.sensitivities",
    title: "Sensitivities by quote",
    question: "How does the book's value depend on each quote, and does the bank's ladder agree?",
    keywords: &["DV01", "PV01", "delta ladder", "bucketed", "key rate", "par delta", "bump and reprice"],
    help: Help {
        method: &[
            "Each quote's rate is moved by `b` basis points, both curves are built again as in `curve.dual`, and every \
             trade is priced again as in `valuation.price`. The DV01 is `(PV− − PV+) / 2b`, or with `bump` set to `up` \
             it is `(PV − PV+) / b`. Flows are discounted on the overnight curve, which forecasts overnight legs too.",
            "The options for frequencies and day counts describe the quotes. A trade's own are in its columns.",
            lags::MARKET_HELP,
        ],
        reading: &[
            "Both mismatches are shares of the gross DV01, the sum of our buckets' sizes. The ladder fails if the totals \
             differ by more than `material`. It warns if only the buckets do, which another interpolation can explain. A \
             quote that the bank's ladder lacks counts as 0.",
            "A ladder that fits far better with the opposite sign is refused until `production_sign` is set. So is one \
             that is over 50 times ours or under a fiftieth of it, since that points to another unit.",
        ],
        limits: &[
            "The book has one currency and no options, and rates that are already fixed do not move.",
            date_rules::LIMIT,
        ],
        departures: &[],
        literature: &[wording::HAGAN_WEST, wording::CHO],
    },
};
