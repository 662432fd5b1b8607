use plumbline_method::common::groups;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::capability::Capability;

use crate::cells::{self, Row, optional};
use crate::{examples, trade_terms, wording};

pub(super) fn method() -> Method {
    let example = Example::new("A synthetic price verification file of 400 trades, with one rule of the bank's own.")
        .main("price_verification.csv", &examples::same("trade type model benchmark dv01 fx01 vega cs01"))
        .table("rules", "threshold_rules.csv", &examples::same("type measure multiple materiality"));
    Method::new(ABOUT, run).example(example)
}

columns! {
    struct Trades as "One row per trade: its type, two valuations, and the risk measure that its type needs." {
        trade: Labels = trade_terms::trade(),
        r#type: Labels =
            trade_terms::kind("ir_swap, cross_currency_swap, callable_swap, cds, cap_floor, cva, or a type among your \
                rules."),
        model: Vec<f64> = super::model_role(),
        benchmark: Vec<f64> = super::benchmark_role(),
        dv01: Option<Vec<f64>> = optional(Role::number("DV01").named(&["dv_01", "pv_01", "bpv"])),
        fx01: Option<Vec<f64>> = optional(Role::number("FX01").named(&["fx_01", "fx_delta"])),
        vega: Option<Vec<f64>> = optional(Role::number("Vega").named(&["vega"])),
        cs01: Option<Vec<f64>> = optional(Role::number("CS01").named(&["cs_01", "cr_01"])),
    }
}

columns! {
    struct Rules as "One row per type of trade, to add a rule or replace a built-in one." {
        r#type: Labels = trade_terms::kind("As in the trades."),
        measure: Labels = Role::group("Measure").help("dv01, fx01, vega or cs01.").named(&["measure"]),
        multiple: Vec<f64> = Role::not_negative("Multiple").named(&["multiple", "multiplier"]),
        materiality: Option<Vec<f64>> =
            optional(Role::not_negative("Materiality").help("No difference up to this is a breach. Otherwise \
                0.").named(&["materiality"])),
    }
}

tables! {
    struct Tables {
        main: Trades = "Trades",
        rules: Option<Rules> = "Your own rules",
    }
}

options! {
    struct Options {
        against: bool =
            Setting::choice("The second valuation is", &[("benchmark", "A benchmark \
                model's", false), ("counterparty", "The counterparty's", true)])
            .help("Picks the built-in rules."),
        max_breach_rate: f64 = Setting::fraction("Largest acceptable share of breaches")
            .at_least(0.0)
            .at_most(1.0)
            .default(0),
    }
}

const MEASURES: &[(&str, &str, usize)] = &[("dv01", "", 0), ("fx01", "", 1), ("vega", "", 2), ("cs01", "", 3)];

/// Type, measure, multiple against a benchmark, and multiple and materiality against a counterparty.
const BUILT_IN: [(&str, usize, f64, f64, f64); 6] = [
    ("ir_swap", 0, 3.0, 5.0, 500_000.0),
    ("cross_currency_swap", 1, 0.25, 1.0, 500_000.0),
    ("callable_swap", 2, 3.0, 3.0, 500_000.0),
    ("cds", 3, 10.0, 10.0, 500_000.0),
    ("cap_floor", 2, 3.0, 3.0, 100_000.0),
    ("cva", 3, 3.0, 3.0, 0.0),
];

#[derive(Clone, Copy)]
struct Rule {
    measure: usize,
    multiple: f64,
    materiality: f64,
}

/// The rule of each type that the trades have, if there is one.
fn rules(types: &Labels, own: Option<&Rules>, against_counterparty: bool) -> Result<Vec<Option<Rule>>> {
    let mut all = Vec::from(BUILT_IN.map(|(name, measure, benchmark, counterparty, materiality)| {
        let (multiple, materiality) = if against_counterparty { (counterparty, materiality) } else { (benchmark, 0.0) };
        (name, Rule { measure, multiple, materiality })
    }));
    if let Some(own) = own {
        cells::limit(&own.rows, own.rows.count(), 10_000, "rule")?;
        for row in cells::each(&own.rows) {
            let measure = row.choice("measure", Some(&own.measure), MEASURES)?.unwrap_or_default();
            let materiality = row.given(&own.materiality).unwrap_or(0.0);
            all.push((row.name(&own.r#type), Rule { measure, multiple: own.multiple[row.index], materiality }));
        }
    }
    Ok(types
        .names
        .iter()
        .map(|name| all.iter().rfind(|rule| rule.0.eq_ignore_ascii_case(name)).map(|rule| rule.1))
        .collect())
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Within,
    Immaterial,
    Breach,
}

struct Tested<'a> {
    row: Row<'a>,
    difference: f64,
    limit: f64,
    status: Status,
}

impl Tested<'_> {
    fn usage(&self) -> Option<f64> {
        (self.limit > 0.0).then(|| self.difference.abs() / self.limit)
    }
}

fn test<'a>(trades: &'a Trades, rules: &[Option<Rule>]) -> Result<Vec<Tested<'a>>> {
    let mut tested = Vec::new();
    for row in cells::each(&trades.rows) {
        let rule = rules[trades.r#type.code(row.index)].ok_or_else(|| {
            let known = BUILT_IN.map(|rule| rule.0);
            let problem =
                format!(", which has no rule. Add one in the table of rules, or use one of {}.", known.join(", "));
            row.rows.unknown_label("type", row.index, row.name(&trades.r#type), &known, &problem)
        })?;
        let Some(measure) = row.given([&trades.dv01, &trades.fx01, &trades.vega, &trades.cs01][rule.measure]) else {
            continue;
        };
        let (difference, limit) =
            (trades.model[row.index] - trades.benchmark[row.index], rule.multiple * measure.abs());
        wording::computable([difference, limit])?;
        let status = match difference.abs() {
            size if size <= limit => Status::Within,
            size if size > rule.materiality => Status::Breach,
            _ => Status::Immaterial,
        };
        tested.push(Tested { row, difference, limit, status });
    }
    Ok(tested)
}

/// A trade that lacks its risk measure must not buy a pass.
fn check_untested(trades: &Trades, tested: &[Tested], report: &mut Report) {
    let mut differences: Vec<f64> =
        trades.model.iter().zip(&trades.benchmark).map(|(model, second)| model - second).collect();
    tested.iter().for_each(|trade| differences[trade.row.index] = 0.0);
    let (index, difference) = wording::largest(differences);
    if difference.is_finite() && tested.iter().all(|trade| difference.abs() > trade.limit) {
        report.left_out_rows_matter(format!(
            "Trade {} is {} {} the second valuation, more than any other trade's limit, but lacks its risk measure. Fill \
             that in to test it.",
            wording::label(cells::Row { rows: &trades.rows, index }.name(&trades.trade)),
            format::number(difference.abs()),
            wording::side_of(difference),
        ));
    }
}

fn run(Tables { main: trades, rules: own }: Tables, options: Options) -> Result<Report> {
    trades.rows.require(1)?;
    groups::check_count(&trades.rows, "type", &trades.r#type)?;
    let (tested, mut report) =
        (test(&trades, &rules(&trades.r#type, own.as_ref(), options.against)?)?, Report::default());
    if tested.is_empty() {
        let message = "No trade has the risk measure that its type needs. Choose columns for dv01, fx01, vega or cs01.";
        return Err(Error::insufficient_data(message).at_input("main"));
    }
    if tested.len() < trades.rows.count() {
        let count = wording::counted(trades.rows.count() - tested.len(), "trade");
        report.warn("rows_dropped", format!("Left out for lack of the risk measure that the type needs: {count}."));
        check_untested(&trades, &tested, &mut report);
    }

    let types = trades.r#type.on_rows(&tested.iter().map(|trade| trade.row.index).collect::<Vec<_>>());
    let count = |status| tested.iter().filter(|trade| trade.status == status).count();
    let (breaches, immaterial) = (count(Status::Breach), count(Status::Immaterial));
    let breach_rate = breaches as f64 / tested.len() as f64;
    let shares: Vec<f64> = tested.iter().filter_map(|trade| Some(trade.usage()?.copysign(trade.difference))).collect();
    let verdict = match () {
        () if breach_rate > options.max_breach_rate => Verdict::Fail,
        () if breaches + immaterial > 0 => Verdict::Warn,
        () => Verdict::Pass,
    };
    let mut finding = format!(
        "Of {}, {} the threshold ({}, where {} is accepted)",
        wording::counted(tested.len(), "trade"),
        if breaches == 1 { "1 breaches".to_owned() } else { format!("{} breach", format::count(breaches as f64)) },
        format::percent(breach_rate),
        format::level(options.max_breach_rate)
    );
    finding += &if immaterial > 0 {
        format!(", with {} more past it but immaterial.", format::count(immaterial as f64))
    } else {
        ".".to_owned()
    };
    let (worst, usage) = wording::largest(tested.iter().map(|trade| trade.usage().unwrap_or(0.0)));
    if usage > 0.0 && usage.is_finite() {
        let (name, gap) = (wording::label(tested[worst].row.name(&trades.trade)), tested[worst].difference);
        let side = wording::side_of(gap);
        finding += &format!(
            " Trade {name} is furthest out, at {} {side} the second valuation: {} times its limit.",
            format::number(gap.abs()),
            format::fixed(usage, 2)
        );
    }

    let type_record = |(name, members): (&String, Vec<usize>)| {
        let count = |status| members.iter().filter(|&&index| tested[index].status == status).count();
        Record::new()
            .text("type", "Type", name)
            .count("n", "Trades", members.len())
            .count("breaches", "Breaches", count(Status::Breach))
            .count("immaterial", "Immaterial", count(Status::Immaterial))
    };
    let trade_record = |trade: &Tested| {
        Record::new()
            .text("trade", "Trade", trade.row.name(&trades.trade))
            .text("type", "Type", trade.row.name(&trades.r#type))
            .number("difference", "Difference", trade.difference)
            .number("limit", "Limit", trade.limit)
            .decimal("usage", "Share of the limit", trade.usage())
            .term("status", "Status", ["within", "immaterial", "breach"][trade.status as usize])
    };
    let values = Record::new()
        .count("n", "Trades", tested.len())
        .count("breaches", "Breaches", breaches)
        .count("immaterial", "Immaterial excesses", immaterial)
        .percent("breach_rate", "Breach rate", breach_rate)
        .decimal("index", "Capability index", Capability::of(&shares, 1.0, 1.0).index);
    report
        .conclude(verdict, finding)
        .headline(format!("{} in breach", format::count(breaches as f64)))
        .values(values)
        .key_figures(&["breaches", "breach_rate", "immaterial", "index", "n"])
        .table("types", "By type", types.names.iter().zip(groups::rows_by_label(&types)).map(type_record))
        .table("trades", "By trade", tested.iter().map(trade_record))
        .chart(usage_chart(&tested, &types, &trades.trade));
    Ok(report)
}

fn usage_chart(tested: &[Tested], types: &Labels, names: &Labels) -> Chart {
    let axes = (Axis::categories("Type", &types.names), Axis::linear("Difference over its limit", Unit::Number));
    let mut chart = Chart::new("Use of the limit", axes.0, axes.1)
        .described("One dot for each trade, by type. Above the line, the difference passes the trade's limit.")
        .horizontal("Limit", Tone::Fail, 1.0);
    let at = |index: usize| (types.code(index) as f64, tested[index].usage().unwrap_or(f64::NAN));
    for (status, name, tone) in [
        (Status::Within, "Within", Tone::Primary),
        (Status::Immaterial, "Immaterial", Tone::Warn),
        (Status::Breach, "Breach", Tone::Fail),
    ] {
        let members = (0..tested.len()).filter(|&index| tested[index].status == status);
        chart = chart.layer(
            name,
            Mark::Dots,
            tone,
            members.map(|index| Point::from(at(index)).with_label(tested[index].row.name(names))),
        );
    }
    chart
}

const ABOUT: About = About {
    id: "capability.thresholds",
    title: "Price verification thresholds",
    question: "Which trades differ from a second valuation by more than their risk explains?",
    keywords: &["IPV", "independent price verification", "collateral dispute", "DV01", "tolerance", "materiality"],
    help: Help {
        method: &[
            "A trade's limit is a multiple of the size of one risk measure. It is within if `|model − benchmark|` is \
             at most that limit. Otherwise it is a breach if the difference also passes the materiality, and else \
             immaterial.",
            "Against a benchmark the multiples are 3 DV01 for `ir_swap`, 0.25 FX01 for `cross_currency_swap`, 3 vega \
             for `callable_swap` and `cap_floor`, 10 CS01 for `cds` and 3 CS01 for `cva`, with no materiality. Against \
             a counterparty the first two become 5 and 1, and the materiality is 500,000, but 100,000 for `cap_floor` \
             and 0 for `cva`.",
        ],
        reading: &[
            "The verdict is fail if the share of breaches is above `max_breach_rate`, warn if any trade is past its \
             limit, and pass otherwise. The index is that of `capability.index` on difference over limit, with a \
             tolerance of 1, and is for information.",
            "A trade that lacks its risk measure is left out. If it differs by more than every other trade's limit, a \
             pass becomes inconclusive.",
        ],
        limits: &[
            "The built-in rules are one bank's. Cho et al. define neither FX01 nor vega, so use the units and rules \
             of your own policy.",
        ],
        departures: &[
            "Table 2 of Cho et al. shows 500,000 beside one row and nothing beside three. We read it as one merged \
             cell.",
        ],
        literature: &[wording::CHO],
    },
};
