use plumbline_method::common::uncompared;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::legs::Value;

use super::trades::{CurveRoles, CurveSource, Kind, Trade, Trades, live_floating_legs};
use super::{cashflows, curves, other_units};
use crate::agreement::{self, Agreement, AgreementOptions, Demand, Difference};
use crate::block::{self, BlockOptions, Limits};
use crate::curve::dual_quotes::DualQuoteTable;
use crate::desk::calendars::Holidays;
use crate::desk::date_rules;
use crate::desk::fixings::FixingTable;
use crate::desk::indices;
use crate::desk::lags;
use crate::desk::options::{DeskOptions, DeskTables};
use crate::named_curves::CurvesTable;
use crate::settings::CurveOptions;
use crate::{examples, trade_terms, wording};

/// The table of differences has at most this many trades.
const MOST_DIFFERENCES: usize = 100;
const TRADES_PER_CHUNK: u64 = 2000;

pub(super) fn method() -> Method {
    let roles = "trade type notional start maturity rate production_value frequency day_count spread float_frequency \
        float_day_count fixing amortisation curve forecast_curve fx_spot foreign_curve foreign_notional foreign_rate \
        foreign_spread foreign_fixing";
    let example =
        examples::dated("Synthetic trades of every type, with synthetic production values, on three synthetic curves.")
            .main("mixed_trades.csv", &examples::same(roles))
            .table("curves", "named_curves.csv", &examples::same("name term rate"))
            .option("error_scale", "notional")
            .option("tolerance", 0.001);
    Method::simulating(ABOUT, run)
        .checking(check_tables)
        .expecting("curves")
        .example(example)
        .template("quotes", "euro_quotes.csv")
        .template("fixings", "euro_fixings.csv")
        .template("holidays", examples::HOLIDAYS)
}

columns! {
    struct Book as "One row per trade. Leave blank what its type does not use." {
        trades: Trades = included(),
        production_value: Option<Vec<f64>> = trade_terms::production_value(),
        curves: CurveRoles = included(),
    }
}

tables! {
    struct Tables {
        main: Book = "Trades",
        curves: Option<CurvesTable> = "Curves",
        quotes: Option<DualQuoteTable> = "Quotes, in place of curves",
        fixings: Option<FixingTable> = "Fixings",
        holidays: Option<Holidays> = "Holidays",
    }
}

fn check_tables(analysis: &Analysis) -> Result<()> {
    let has = |input: &str| analysis.inputs.contains_key(input);
    if has("curves") == has("quotes") {
        let message = "Give exactly one of a table of curves (curves) and the quotes to build them from (quotes).";
        return Err(Error::invalid_plan(message).at_input("curves"));
    }
    let is_mapped = |role: &&str| analysis.inputs.get("main").is_some_and(|main| main.columns.contains_key(*role));
    match ["curve", "forecast_curve", "fx_spot"].into_iter().find(is_mapped) {
        Some(role) if has("quotes") => {
            let message = format!(
                "With quotes, every trade is priced on their two curves and in their currency. Clear the role {role}, or \
                 give a table of curves."
            );
            Err(Error::invalid_plan(message).at_role("main", role))
        }
        _ => Ok(()),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Value,
    Dv01,
    Notional,
}

impl Scale {
    /// Its name in a plan, and in a sentence.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Value => ("value", "value"),
            Self::Dv01 => ("dv01", "DV01"),
            Self::Notional => ("notional", "notional"),
        }
    }

    fn divisor(self, trade: &Trade, value: &Value) -> f64 {
        match self {
            Self::Value => value.pv().abs(),
            Self::Dv01 => value.dv01().abs(),
            Self::Notional => trade.notional().abs(),
        }
    }
}

const SCALES: &[(&str, &str, Option<Scale>)] = &[
    ("auto", "Automatic", None),
    ("value", "Our value", Some(Scale::Value)),
    ("dv01", "The DV01, best for swaps", Some(Scale::Dv01)),
    ("notional", "The notional", Some(Scale::Notional)),
];

options! {
    struct Options {
        curve: CurveOptions = included(),
        error_scale: Option<Scale> = Setting::choice("Divide differences by", SCALES)
            .help("Automatic is the DV01 if there is a swap and no tolerance is given, and otherwise our value.")
            .applies(Applies::WithRole("production_value".into())),
        tolerance: Option<f64> = block::tolerance("Otherwise 0.01, or 3 for differences in DV01.")
            .applies(Applies::WithRole("production_value".into())),
        desk: DeskOptions = included(),
        cashflows: bool = Setting::flag("List the cash flows"),
        agreement: AgreementOptions = included(),
        block: BlockOptions = included(),
        without_production: Verdict = uncompared::option(),
    }
}

struct Priced<'a> {
    trade: &'a Trade<'a>,
    value: Value,
    fx01: f64,
    /// Of the production value, if there is one.
    difference: Option<Difference>,
}

impl Priced<'_> {
    fn has_error(&self) -> bool {
        self.difference.is_some_and(|difference| difference.error.is_some())
    }
}

async fn run(tables: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let (book, today, mut report) = (&tables.main, options.curve.today()?, Report::default());
    let desk_tables = DeskTables {
        trades: &book.trades.booking,
        holidays: tables.holidays.as_ref(),
        fixings: tables.fixings.as_ref(),
        has_quotes: tables.quotes.is_some(),
    };
    let desk = options.desk.desk(today, &desk_tables, &mut report)?;
    let mut quoted_months = None;
    let named = match (&tables.curves, &tables.quotes) {
        (Some(table), _) => table.read(&options.curve, &mut report)?,
        (_, Some(table)) => {
            let quotes = table.read(desk.quote_setting(options.curve.interpolation), &mut report)?;
            quoted_months = quotes.term_months(desk.quoted);
            curves::of_quotes(quotes.fit()?)
        }
        _ => return Err(Error::internal("The curves were not passed on.")),
    };
    let source = if tables.curves.is_some() { CurveSource::Named(&named, &book.curves) } else { CurveSource::Quotes };
    let trades = book.trades.read(&desk, source, &mut report)?;
    curves::warn_if_extrapolated(&named, &trades, today, &mut report);
    if tables.quotes.is_some() {
        indices::doubt_those_not_quoted(&live_floating_legs(&trades, today), quoted_months, &mut report);
    }

    let has_tolerance = options.tolerance.is_some() || options.block.has_a_side();
    let suits_dv01 = !has_tolerance && trades.iter().any(|trade| trade.kind == Kind::Swap);
    let scale = options.error_scale.unwrap_or(if suits_dv01 { Scale::Dv01 } else { Scale::Value });
    let (usual_tolerance, unit) = if scale == Scale::Dv01 { (3.0, Unit::Decimal) } else { (0.01, Unit::Percent) };
    let limits = options.block.limits(options.tolerance.or(Some(usual_tolerance)), unit)?;

    let price = |trade: &Trade| Ok(trade.payments(today).map(|payments| trade.value(&payments, &named.curves, today)));
    let mut priced = Vec::new();
    for (trade, outcome) in trades.iter().zip(simulator.each(&trades, TRADES_PER_CHUNK, price).await?) {
        let (value, fx01) = outcome.map_err(|unfixed| trade.lacks_fixing(unfixed, &desk))?;
        wording::computable([value.pv(), value.dv01()])?;
        let difference = trade.row.given(&book.production_value).map(|production| {
            let (amount, divisor) = (production - value.pv(), scale.divisor(trade, &value));
            // A swap at par is worth 0 up to rounding, and so is the DV01 of a note that resets today.
            let error = (divisor > 1e-14 * trade.notional().abs()).then(|| amount / divisor);
            Difference { index: trade.row.index, amount: Some(amount), error, divisor }
        });
        priced.push(Priced { trade, value, fx01, difference });
    }

    conclude(&priced, scale, limits, &options, &mut report)?;
    let error_unit = book.production_value.is_some().then_some(unit);
    report.key_figures(&["index", "outside", "total_pv", "total_dv01", "n"]).table(
        "trades",
        "By trade",
        priced.iter().map(|one| record(one, error_unit)),
    );
    // One bar says nothing beside the chart of the errors.
    if priced.iter().any(|one| one.trade.kind != priced[0].trade.kind) || !priced.iter().any(Priced::has_error) {
        report.chart(by_type("Value", &priced, Value::pv)).chart(by_type("DV01", &priced, Value::dv01));
    }
    if options.cashflows {
        report.table("cashflows", "Unpaid coupons", cashflows::records(&trades, &named.curves, &desk)?);
    }
    Ok(report)
}

fn conclude(priced: &[Priced], scale: Scale, limits: Limits, options: &Options, report: &mut Report) -> Result<()> {
    let (scale_name, divisor_name) = scale.names();
    let undivided = priced.iter().filter(|one| one.difference.is_some_and(|difference| difference.error.is_none()));
    if let Some(named) = wording::named("trade", undivided.map(|one| one.trade.name)) {
        report.warn("zero_divisor", format!("The {divisor_name} is 0 for {named}, so no error is measured there."));
    }
    let total_pv = moments::sum(priced.iter().map(|one| one.value.pv()));
    let total_dv01 = moments::sum(priced.iter().map(|one| one.value.dv01()));
    report.values(Record::new().count("n", "Trades", priced.len()).number("total_pv", "Total value", total_pv).number(
        "total_dv01",
        "Total DV01",
        total_dv01,
    ));
    let worth = format!(
        "The book of {} is worth {}, and {} {} if rates rise by 1 bp.",
        wording::counted(priced.len(), "trade"),
        format::number(total_pv),
        if total_dv01 < 0.0 { "gains" } else { "loses" },
        format::number(total_dv01.abs())
    );
    let errors: Vec<(&str, f64)> =
        priced.iter().filter_map(|one| Some((one.trade.name, one.difference?.error?))).collect();
    if errors.is_empty() {
        uncompared::conclude(options.without_production, "values", &worth, report);
        report.headline(wording::short_amount(total_pv));
        return Ok(());
    }
    let block = limits.judge(&errors.iter().map(|error| error.1).collect::<Vec<_>>())?;
    block.report(report);
    let agreement = Agreement {
        block: &block,
        differences: &priced.iter().filter_map(|one| one.difference).collect::<Vec<_>>(),
        options: &options.agreement,
        demand: Demand::FIRM,
        subject: format!("production values less ours, per unit of {divisor_name},"),
        reference: "our value".to_owned(),
        name: &|index| format!("trade {}", wording::label(priced[index].trade.name)),
    };
    let mut judgement = agreement.judgement(report);
    let is_only_outside =
        |one: &&Difference| !agreement.is_material(one) && one.error.is_some_and(|error| limits.usage(error) > 1.0);
    let outside = agreement.differences.iter().filter(is_only_outside).map(|one| priced[one.index].trade.name);
    let has_material = agreement.differences.iter().any(|one| agreement.is_material(one));
    if let Some(trades) = wording::named("trade", outside).filter(|_| has_material) {
        judgement.remark(format!("Outside the tolerance, though not material: {trades}."));
    }
    let compared: Vec<(f64, Difference)> =
        priced.iter().filter_map(|one| Some((one.value.pv(), one.difference?))).collect();
    other_units::doubt_if_seen(&compared, limits, report);
    tell_of_unvalued(priced, options.without_production, &mut judgement);
    judgement.remark(worth);
    report
        .judge(judgement)
        .resolved("error_scale", scale_name)
        .headline(agreement.headline())
        .table("differences", "The largest differences from the bank's values", largest_differences(priced, &agreement))
        .chart(limits.chart("Trade", &format!("Production less ours, over the {divisor_name}"), &errors));
    Ok(())
}

/// A pass on some of the trades must not read as one on the whole book. A trade that has run off needs no value.
fn tell_of_unvalued(priced: &[Priced], without_production: Verdict, judgement: &mut Judgement) {
    let unvalued = priced.iter().filter(|one| one.difference.is_none() && one.value.pv() != 0.0);
    let Some(trades) = wording::named("trade", unvalued.map(|one| one.trade.name)) else { return };
    judgement.remark(format!("The bank's value is missing for {trades}."));
    if without_production == Verdict::Inconclusive {
        judgement.unsettled("Add the values that are missing, or filter those trades out.");
    }
}

/// The material trades, then the others outside the tolerance, and then the rest, each from the largest in money down.
fn largest_differences(priced: &[Priced], agreement: &Agreement) -> Vec<Record> {
    let limits = agreement.block.limits;
    let verdict = |difference: &Difference| match difference.error {
        _ if agreement.is_material(difference) => Verdict::Fail,
        Some(error) if limits.usage(error) > 1.0 => Verdict::Warn,
        Some(_) => Verdict::Pass,
        None => Verdict::Inconclusive,
    };
    let mut worst_first: Vec<&Difference> = agreement.differences.iter().collect();
    worst_first.arrange_by_number(|difference| -difference.amount.unwrap_or(0.0).abs());
    worst_first.arrange_by_number(|difference| -f64::from(verdict(difference) as u8));
    let record = |difference: &Difference| {
        let Priced { trade, value, .. } = &priced[difference.index];
        Record::new()
            .text("trade", "Trade", trade.name)
            .number("pv", "Our value", value.pv())
            .number("production_value", "The bank's", difference.amount.map(|amount| value.pv() + amount))
            .number("difference", "Difference", difference.amount)
            .in_unit(limits.unit, "error", "Error", difference.error)
            .term("verdict", "Verdict", verdict(difference).name())
    };
    worst_first.into_iter().take(MOST_DIFFERENCES).map(record).collect()
}

/// `error_unit` is there if production values are.
fn record(&Priced { trade, value, fx01, difference }: &Priced, error_unit: Option<Unit>) -> Record {
    let is_note = matches!(trade.kind, Kind::FixedBond | Kind::FloatingNote | Kind::Loan);
    let has_duration = is_note && value.pv() != 0.0;
    Record::new()
        .text("trade", "Trade", trade.name)
        .term("type", "Type", trade.kind.names().0)
        .number("pv", "Value", value.pv())
        .number("accrued", "Accrued", is_note.then_some(value.accrued))
        .number("dv01", "DV01", value.dv01())
        .number("fx01", "FX01", fx01)
        .decimal("duration", "Duration", has_duration.then(|| value.duration()))
        .number("convexity", "Convexity", has_duration.then(|| value.convexity()))
        .minor()
        .and(error_unit.map(|unit| {
            let (amount, error) = (difference.and_then(|one| one.amount), difference.and_then(|one| one.error));
            Record::new().in_unit(unit, "error", "Error", error).number("difference", "Difference", amount)
        }))
}

fn by_type(measured: &str, priced: &[Priced], figure: fn(&Value) -> f64) -> Chart {
    let present = || Kind::ALL.into_iter().filter(|&kind| priced.iter().any(|one| one.trade.kind == kind));
    let total =
        |kind: Kind| moments::sum(priced.iter().filter(|one| one.trade.kind == kind).map(|one| figure(&one.value)));
    Chart::new(
        format!("{measured} by type"),
        Axis::categories("Type", present().map(|kind| kind.names().1)),
        Axis::linear(measured, Unit::Number),
    )
    .described(format!("{measured}, summed over the trades of each type."))
    .square()
    .layer("", Mark::Bars, Tone::Primary, present().map(total).enumerate())
}

const ABOUT: About = About {
    id: "valuation.price",
    title: "Price bonds, loans, swaps and FX trades",
    question: "What are these trades worth, and does the production model agree?",
    keywords: &[
        "present value",
        "NPV",
        "DV01",
        "duration",
        "convexity",
        "cross-currency",
        "FX forward",
        "revaluation",
        "discounting",
        "overnight index swap",
        "holiday calendar",
        "cash flows",
    ],
    help: Help {
        method: &[
            "A fixed leg pays `balance × rate × α`, and a floating leg `balance × (index + spread) × α`. Flows still to \
             come are discounted, so values include accrued interest.",
            "The curves are those of a table, which each trade names, or they are built from `quotes` as in \
             `curve.dual`. Then flows are discounted on the overnight curve, which forecasts overnight legs too. The \
             options for frequencies and day counts describe the quotes, and with `trades_as_quoted` also the trades \
             that give none.",
            lags::HELP,
            lags::MARKET_HELP,
            "A bond or note is one leg and its notional, and a swap is the fixed leg less the floating one. A loan is \
             fixed if it has a rate. Its notional is the original balance, repaid over all its periods in equal parts \
             or as an annuity.",
            "A cross-currency swap is a note less `fx_spot` times a foreign note; if it has yet to start, each also \
             pays \
             out its notional then. An FX forward is `notional × Z − fx_spot × foreign_notional × Z_foreign`. On any \
             other trade, `fx_spot` multiplies the whole value.",
            "With `PV+` and `PV−` the values when all zero rates rise and fall by 1 bp, the DV01 is `(PV− − PV+) / 2`, \
             the duration `DV01 / (0.0001 PV)` and the convexity `(PV+ + PV− − 2 PV) / (0.0001² PV)`. FX01 is the gain \
             if `fx_spot` rises by 1%.",
            wording::TERMS_HELP,
            date_rules::HELP,
            wording::CURVE_HELP,
            block::METHOD_HELP,
        ],
        reading: &[
            "Given production values, an error is production less ours, over the size of our value, of the DV01 or of \
             the notional. A swap's value can be near 0, so a book with a swap and no tolerance is divided by the \
             DV01: the error then reads as basis points of rate.",
            "The table of differences has the 100 worst trades: first those that are material, then others outside the \
             tolerance, each by the amount of money. List the cash flows to see on which date or rate two systems part.",
            block::READING_HELP,
            agreement::FIRM_HELP,
            agreement::READING_HELP,
        ],
        limits: &[
            "There is no default, prepayment or option: credit enters only through the curve that you name. Compare \
             with dirty prices, and take accrued interest off for clean ones.",
            date_rules::LIMIT,
        ],
        departures: &[],
        literature: &[wording::CHO, block::BISSELL],
    },
};
