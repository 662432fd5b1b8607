//! Prices bonds, loans, swaps and currency trades by discounting their flows.

mod trades;

use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::dates::{self, Roll};
use plumbline_stats::valuation::legs::Value;

use super::agreement::{self, Agreement, AgreementOptions, Demand, Difference};
use super::block::{self, BlockOptions};
use super::settings::{self, CurveOptions};
use super::{cells, curve_table, examples, trade_terms, wording};
use trades::{CurvesTable, KINDS, Kind, Trade, Trades};

const TRADES_PER_CHUNK: u64 = 2000;

pub(crate) fn method() -> Method {
    let roles = "trade type notional start maturity rate production_value frequency day_count spread float_frequency \
        float_day_count fixing amortisation curve forecast_curve fx_spot foreign_curve foreign_notional foreign_rate \
        foreign_spread foreign_fixing";
    let example =
        examples::dated("Synthetic trades of every type, with synthetic production values, on three synthetic curves.")
            .main("mixed_trades.csv", &examples::same(roles))
            .table("curves", "named_curves.csv", &examples::same("name term rate"))
            .option("error_scale", "notional")
            .option("tolerance", 0.001);
    Method::simulating(ABOUT, run).example(example)
}

tables! {
    struct Tables {
        main: Trades = "Trades",
        curves: CurvesTable = "Curves",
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
        error_scale: Option<Scale> = Setting::choice("Divide differences by", SCALES)
            .help("Automatic is the DV01 if there is a swap and no tolerance is given, and otherwise our value.")
            .applies(Applies::WithRole("production_value".into())),
        tolerance: Option<f64> = block::tolerance("Otherwise 0.01, or 3 for differences in DV01.")
            .applies(Applies::WithRole("production_value".into())),
        roll: Roll = settings::roll(),
    }
}

struct Priced<'a> {
    trade: &'a Trade<'a>,
    name: &'a str,
    value: Value,
    fx01: f64,
    /// Of the production value, if there is one.
    difference: Option<Difference>,
}

type AllOptions = ((CurveOptions, Options), (AgreementOptions, BlockOptions));

async fn run(
    tables: Tables,
    ((curve_options, options), (agreement_options, block_options)): AllOptions,
    simulator: Simulator,
) -> Result<Report> {
    let (table, today, mut report) = (&tables.main, curve_options.today()?, Report::default());
    table.rows.require(1)?;
    cells::limit(&table.rows, table.rows.count(), 500_000, "trade")?;
    let curves = tables.curves.read(&curve_options, &mut report)?;
    let trades = cells::each(&table.rows)
        .map(|row| table.read(row, &curves, today, options.roll))
        .collect::<Result<Vec<_>>>()?;
    let has_tolerance = options.tolerance.is_some() || block_options.has_a_side();
    let suits_dv01 = !has_tolerance && trades.iter().any(|trade| trade.kind == Kind::Swap);
    let scale = options.error_scale.unwrap_or(if suits_dv01 { Scale::Dv01 } else { Scale::Value });
    let (usual_tolerance, unit) = if scale == Scale::Dv01 { (3.0, Unit::Decimal) } else { (0.01, Unit::Percent) };
    let limits = block_options.limits(options.tolerance.or(Some(usual_tolerance)), unit)?;
    let rates = [("rate", &table.rate), ("spread", &table.spread), ("fixing", &table.fixing)];
    let foreign_rates = [
        ("foreign_rate", &table.foreign_rate),
        ("foreign_spread", &table.foreign_spread),
        ("foreign_fixing", &table.foreign_fixing),
    ];
    rates
        .into_iter()
        .chain(foreign_rates)
        .for_each(|(role, values)| cells::check_fractions(&table.rows, role, values, &mut report));

    let (mut priced, mut undivided, mut used_until) = (Vec::new(), Vec::new(), vec![0.0; curves.len()]);
    for (trade, outcome) in
        trades.iter().zip(simulator.each(&trades, TRADES_PER_CHUNK, |trade| Ok(trade.value(today))).await?)
    {
        let name = trade.row.name(&table.trade);
        let (value, fx01) = outcome.map_err(|(is_foreign, since)| {
            trade_terms::lacks_fixing(trade.row, if is_foreign { "foreign_fixing" } else { "fixing" }, name, since)
        })?;
        wording::computable([value.pv(), value.dv01()])?;
        let difference = trade.row.given(&table.production_value).map(|production| {
            let (amount, divisor) = (production - value.pv(), scale.divisor(trade, &value));
            // A swap at par is worth 0 up to rounding, and so is the DV01 of a note that resets today.
            let error = (divisor > 1e-14 * trade.notional().abs()).then(|| amount / divisor);
            Difference { index: trade.row.index, amount: Some(amount), error, divisor }
        });
        undivided.extend(difference.filter(|difference| difference.error.is_none()).map(|_| name));
        priced.push(Priced { trade, name, value, fx01, difference });
        trade
            .curves_used
            .iter()
            .for_each(|&curve| used_until[curve] = dates::years(today, trade.end).max(used_until[curve]));
    }
    for (named, time) in curves.iter().zip(used_until) {
        let name = format!("The curve {}", wording::label(named.name));
        curve_table::warn_if_extrapolated(name.trim_end(), &named.curve, time, &mut report);
    }
    trade_terms::warn_if_matured(
        &priced.iter().filter(|one| one.trade.end <= today).map(|one| one.name).collect::<Vec<_>>(),
        &mut report,
    );
    let (scale_name, divisor_name) = scale.names();
    if let Some(named) = wording::named("trade", undivided) {
        report.warn("zero_divisor", format!("The {divisor_name} is 0 for {named}, so no error is measured there."));
    }

    let (total_pv, total_dv01) = (
        moments::sum(priced.iter().map(|one| one.value.pv())),
        moments::sum(priced.iter().map(|one| one.value.dv01())),
    );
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
    let errors: Vec<(&str, f64)> = priced.iter().filter_map(|one| Some((one.name, one.difference?.error?))).collect();
    if errors.is_empty() {
        report.conclude(Verdict::Info, worth).headline(wording::short_amount(total_pv));
    } else {
        let block = limits.judge(&errors.iter().map(|error| error.1).collect::<Vec<_>>())?;
        block.report(&mut report);
        let agreement = Agreement {
            block: &block,
            differences: &priced.iter().filter_map(|one| one.difference).collect::<Vec<_>>(),
            options: &agreement_options,
            demand: Demand::FIRM,
            subject: format!("production values less ours, per unit of {divisor_name},"),
            reference: "our value".to_owned(),
            name: &|index| format!("trade {}", wording::label(priced[index].name)),
        };
        let mut judgement = agreement.judgement(&mut report);
        judgement.remark(worth);
        report.judge(judgement).resolved("error_scale", scale_name).headline(agreement.headline()).chart(limits.chart(
            "Trade",
            &format!("Production less ours, over the {divisor_name}"),
            &errors,
        ));
    }
    report
        .key_figures(&["index", "outside", "total_pv", "total_dv01", "n"])
        .table(
            "trades",
            "By trade",
            priced.iter().map(|one| record(one, table.production_value.is_some().then_some(unit))),
        )
        .chart(by_type("Value", &priced, Value::pv))
        .chart(by_type("DV01", &priced, Value::dv01));
    Ok(report)
}

/// `error_unit` is there if production values are.
fn record(&Priced { trade, name, value, fx01, difference }: &Priced, error_unit: Option<Unit>) -> Record {
    let is_note = matches!(trade.kind, Kind::FixedBond | Kind::FloatingNote | Kind::Loan);
    let has_duration = is_note && value.pv() != 0.0;
    Record::new()
        .text("trade", "Trade", name)
        .term("type", "Type", KINDS[trade.kind as usize].0)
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
    let present = || KINDS.iter().filter(|kind| priced.iter().any(|one| one.trade.kind == kind.2));
    let total =
        |kind: Kind| moments::sum(priced.iter().filter(|one| one.trade.kind == kind).map(|one| figure(&one.value)));
    Chart::new(
        format!("{measured} by type"),
        Axis::categories("Type", present().map(|kind| kind.1)),
        Axis::linear(measured, Unit::Number),
    )
    .described(format!("{measured}, summed over the trades of each type."))
    .square()
    .layer("", Mark::Bars, Tone::Primary, present().map(|kind| total(kind.2)).enumerate())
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
    ],
    help: Help {
        method: &[
            "A fixed leg pays `balance × rate × α`. A floating leg pays `balance × (index + spread) × α`, where the \
             index is `(Z(start) / Z(end) − 1) / α` on the forecast curve, or `fixing` for a period that began before \
             the valuation date. Flows still to come are discounted, so values include accrued interest.",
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
            wording::SCHEDULE_HELP,
            wording::CURVE_HELP,
            block::METHOD_HELP,
        ],
        reading: &[
            "Given production values, an error is production less ours, over the size of our value, of the DV01 or of \
             the notional. A swap's value can be near 0, so a book with a swap and no tolerance is divided by the \
             DV01: the error then reads as basis points of rate.",
            block::READING_HELP,
            agreement::FIRM_HELP,
            agreement::READING_HELP,
        ],
        limits: &[
            "There is no default, prepayment or option: credit enters only through the curve that you name. Compare \
             with dirty prices, and take accrued interest off for clean ones.",
            wording::CALENDAR_LIMIT,
        ],
        departures: &[],
        literature: &[wording::CHO, block::BISSELL],
    },
};
