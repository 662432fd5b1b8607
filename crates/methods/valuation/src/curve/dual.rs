use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::BP;
use plumbline_stats::valuation::curve::Curve;

use super::description;
use super::dual_quotes::{self, DualCurves, DualQuoteTable, DualQuotes, Purpose, QuoteConventions, QuoteSetting};
use crate::cells::{self, Node};
use crate::curve_table::{self, CurveColumns};
use crate::desk::calendars::Holidays;
use crate::desk::date_rules::{self, DateOptions};
use crate::settings::{self, CurveOptions};
use crate::{examples, wording};

pub(super) fn method() -> Method {
    let example = examples::in_euros("Synthetic euro quotes, and the two curves of a synthetic bank.", "main").table(
        "production",
        "euro_bank_curves.csv",
        &examples::same("name term discount"),
    );
    Method::new(ABOUT, run).example(example).template("holidays", examples::HOLIDAYS)
}

columns! {
    struct BankCurves as "One row per node of the bank's curves: the curve's name, the term, and its zero rate or \
        discount factor." {
        name: Labels = Role::group("Curve name")
            .help("discount or projection.")
            .named(&["curve_name"])
            .named_exactly(&["name", "curve"])
            .keeping_blanks(),
        term: Terms = curve_table::shared_term_role(),
        rate: Option<Vec<f64>> = curve_table::rate_role().optional(),
        discount: Option<Vec<f64>> = curve_table::discount_role(),
    }
}

tables! {
    struct Tables {
        main: DualQuoteTable = "Quotes",
        production: Option<BankCurves> = "The bank's curves",
        holidays: Option<Holidays> = "Holidays",
    }
}

options! {
    struct Options {
        curve: CurveOptions = included(),
        dates: DateOptions = included(),
        spot_days: u64 = settings::spot_days().default(dual_quotes::USUAL_SPOT_DAYS),
        conventions: QuoteConventions = included(),
        terms: Option<Vec<String>> = description::terms_option(),
        material_bp: f64 = Setting::number("Material difference, in bp")
            .above(0.0)
            .default(1)
            .applies(Applies::WithInput("production".into())),
    }
}

/// The bank's zero rate less ours, at one of its nodes.
struct Gap<'a> {
    purpose: Purpose,
    node: Node<'a>,
    in_bp: f64,
}

impl BankCurves {
    /// In the order of the rows.
    fn gaps(&self, ours: &DualCurves, options: &CurveOptions, report: &mut Report) -> Result<Vec<Gap<'_>>> {
        let names = Purpose::BOTH.map(|purpose| (purpose.name(), "", purpose));
        let named = |row: cells::Row| row.filled("name", row.choice("name", Some(&self.name), &names)?);
        let purposes = cells::each(&self.rows).map(named).collect::<Result<Vec<Purpose>>>()?;
        let columns = CurveColumns::new(&self.rows, &self.term, &self.rate, &self.discount, report);
        let mut gaps = Vec::new();
        for purpose in Purpose::BOTH.into_iter().filter(|purpose| purposes.contains(purpose)) {
            let rows: Vec<_> = cells::each(&self.rows).filter(|row| purposes[row.index] == purpose).collect();
            let theirs = columns.nodes(&rows, options)?;
            ours.warn_if_extrapolated(purpose, theirs.times().last().copied().unwrap_or(0.0), report);
            let gap = |(&node, rate)| Gap { purpose, node, in_bp: (rate - ours.of(purpose).zero_rate(node.time)) / BP };
            gaps.extend(theirs.nodes.iter().zip(theirs.rates).map(gap));
        }
        gaps.arrange_by_key(|gap| gap.node.row.index);
        Ok(gaps)
    }
}

fn run(tables: Tables, options: Options) -> Result<Report> {
    let (today, mut report) = (options.curve.today()?, Report::default());
    let terms = options.curve.clock()?.terms("terms", options.terms.as_deref().unwrap_or_default())?;
    let dating = options.dates.dating(tables.holidays.as_ref(), None, today)?;
    let setting = QuoteSetting {
        today,
        spot_days: options.spot_days,
        rules: dating.usual(),
        conventions: &options.conventions,
        interpolation: options.curve.interpolation,
    };
    let quotes = tables.main.read(setting, &mut report)?;
    let curves = quotes.fit()?;
    let built: Vec<Purpose> = Purpose::BOTH.into_iter().filter(|&purpose| quotes.of(purpose).count() > 0).collect();
    let repricing =
        quotes.all.iter().map(|quote| quote.instrument.rate(&curves.discount, curves.of(quote.purpose)) - quote.rate);
    let last_term = terms.iter().map(|term| term.1).fold(0.0, f64::max);

    let (mut pillars, mut points) = (Vec::new(), Vec::new());
    for &purpose in &built {
        let (curve, name) = (curves.of(purpose), || Record::new().term("name", "Curve", purpose.name()));
        for (place, quote) in quotes.of(purpose).enumerate() {
            let pillar = description::pillar(curve, place, quote.term(), Some(quote.instrument.pillar));
            pillars.push(name().text("type", "Type", quote.type_name()).and(pillar));
        }
        points.extend(terms.iter().map(|(written, time)| name().and(description::point(curve, &written.text, *time))));
        let which = format!(" of the {} curve", purpose.name());
        description::warn_of_negative_forwards(
            curve,
            quotes.of(purpose).map(|quote| quote.term()),
            &which,
            &mut report,
        );
        curves.warn_if_extrapolated(purpose, last_term, &mut report);
    }
    report
        .values(Record::new().count("n", "Quotes", quotes.all.len()).number(
            "max_repricing_error_bp",
            "Largest repricing error, bp",
            wording::largest(repricing).1.abs() / BP,
        ))
        .key_figures(&["max_difference_bp", "n", "max_repricing_error_bp"])
        .table("pillars", "Pillars", pillars)
        .chart(curve_chart(&curves, &quotes, &built, last_term));
    if !points.is_empty() {
        report.table("points", "At the terms asked for", points);
    }
    let described = describe(&curves, &quotes, &built);
    match &tables.production {
        Some(production) => {
            let gaps = production.gaps(&curves, &options.curve, &mut report)?;
            judge(&gaps, &built, options.material_bp, &described, &mut report)?;
        }
        None => _ = report.conclude(Verdict::Info, described).headline(wording::counted(quotes.all.len(), "pillar")),
    }
    Ok(report)
}

fn describe(curves: &DualCurves, quotes: &DualQuotes, built: &[Purpose]) -> String {
    let time = curves.discount.end().min(curves.projection.end());
    let rate = |curve: &Curve| format::percent(curve.zero_rate(time));
    let (count, years) = (wording::counted(quotes.all.len(), "quote"), format::fixed(time, 1));
    if built.len() == 1 {
        let rate = rate(&curves.discount);
        return format!(
            "One curve both discounts and forecasts, and it reprices {count}. Its zero rate at {years} years is {rate}."
        );
    }
    format!(
        "Our two curves reprice the {count}. At {years} years, the zero rate is {} for discounting and {} for projection.",
        rate(&curves.discount),
        rate(&curves.projection)
    )
}

fn judge(gaps: &[Gap], built: &[Purpose], material_bp: f64, described: &str, report: &mut Report) -> Result<()> {
    let (widest, size) = wording::largest(gaps.iter().map(|gap| gap.in_bp));
    let Some(widest) = gaps.get(widest) else {
        return Err(Error::insufficient_data(
            "The table of the bank's curves has no row. Add its nodes, or remove it.",
        )
        .at_input("production"));
    };
    wording::computable([size])?;
    let furthest = format!(
        "its {} curve is {} {} ours at {}",
        widest.purpose.name(),
        wording::bp(size.abs()),
        wording::side_of(size),
        wording::label(&widest.node.written.text)
    );
    let (limit, beyond) = (wording::bp(material_bp), gaps.iter().filter(|gap| gap.in_bp.abs() > material_bp).count());
    let lacking = built.iter().find(|&&purpose| gaps.iter().all(|gap| gap.purpose != purpose));
    let nodes = wording::counted(gaps.len(), "node");
    let (verdict, finding) = match lacking {
        _ if beyond > 0 => (
            Verdict::Fail,
            format!(
                "The bank's rates differ from ours by over {limit} at {beyond} of {nodes}. Furthest off, {furthest}."
            ),
        ),
        Some(purpose) => (
            Verdict::Inconclusive,
            format!(
                "The bank's {} curve is not given, so add it. Furthest off so far, {furthest}, within {limit}.",
                purpose.name()
            ),
        ),
        None => (
            Verdict::Pass,
            format!("The bank's curves are within {limit} of ours at {nodes}. Furthest off, {furthest}."),
        ),
    };
    let record = |gap: &Gap| {
        Record::new().term("name", "Curve", gap.purpose.name()).text("term", "Term", &gap.node.written.text).decimal(
            "difference_bp",
            "The bank's less ours, bp",
            gap.in_bp,
        )
    };
    report
        .conclude(verdict, format!("{finding} {described}"))
        .headline(wording::bp(size.abs()))
        .values(Record::new().decimal("max_difference_bp", "Largest difference, bp", size.abs()))
        .table("differences", "The bank's curves against ours", gaps.iter().map(record))
        .chart(gap_chart(gaps, material_bp));
    Ok(())
}

fn tone(purpose: Purpose) -> Tone {
    if purpose == Purpose::Discount { Tone::Primary } else { Tone::Second }
}

fn curve_chart(curves: &DualCurves, quotes: &DualQuotes, built: &[Purpose], last_term: f64) -> Chart {
    let mut chart =
        Chart::new("Zero and forward rates", wording::years_axis(), Axis::linear("Continuous rate", Unit::Percent))
            .described(
                "Each curve's zero rate through its pillars, and its instantaneous forward rate as a dashed line.",
            );
    for &purpose in built {
        let (curve, name) = (curves.of(purpose), format::capitalised(purpose.name()));
        let times = curve_table::drawing_times(curve, curve.end().max(last_term));
        let pillars = quotes.of(purpose).zip(curve.rates());
        chart = chart
            .layer(
                format!("{name}, zero"),
                Mark::Line,
                tone(purpose),
                times.iter().map(|&time| (time, curve.zero_rate(time))),
            )
            .layer(
                format!("{name}, forward"),
                Mark::Dashed,
                tone(purpose),
                times.iter().map(|&time| (time, curve.forward(time))),
            )
            .layer(
                "",
                Mark::Dots,
                tone(purpose),
                pillars.map(|(quote, &rate)| Point::new(quote.node.time, rate).with_label(quote.term())),
            );
    }
    chart
}

fn gap_chart(gaps: &[Gap], material_bp: f64) -> Chart {
    let chart = Chart::new(
        "The bank's zero rates less ours",
        wording::years_axis(),
        Axis::linear("Difference, bp", Unit::Number),
    )
    .described("The difference at each of the bank's nodes, between the limits of what is material.")
    .horizontal("Material", Tone::Fail, material_bp)
    .horizontal("", Tone::Fail, -material_bp);
    Purpose::BOTH.into_iter().fold(chart, |chart, purpose| {
        let own = gaps.iter().filter(|gap| gap.purpose == purpose);
        let points = own.map(|gap| Point::new(gap.node.time, gap.in_bp).with_label(&gap.node.written.text));
        chart.layer(format::capitalised(purpose.name()), Mark::Dots, tone(purpose), points)
    })
}

const ABOUT: About = About {
    id: "curve.dual",
    title: "Discount and projection curves",
    question: "What discount and projection curves do these quotes imply, and are the bank's the same?",
    keywords: &[
        "dual curve",
        "multi-curve",
        "OIS discounting",
        "ESTR",
        "SOFR",
        "SONIA",
        "Euribor",
        "FRA",
        "futures",
        "basis swap",
    ],
    help: Help {
        method: &[
            dual_quotes::HELP,
            "Quotes start at spot, and their tenors count from it. A 3x9 FRA has the start `3M` and the term `9M`. A \
             future's tenor counts from its own start. Both curves are interpolated as in `curve.bootstrap`.",
            date_rules::HELP,
        ],
        reading: &[
            "The bank's curves fail if a continuous zero rate at one of their nodes differs from ours by more than \
             `material_bp`. If a curve that has quotes is not given, there is no pass. A gap between our pillars alone \
             points to another interpolation, and one at the pillars to a stale quote or another convention.",
        ],
        limits: &[
            "There is one term rate, and at most 200 quotes. A future's convexity is taken as given, and there is no \
             jump at the turn of a year or at a central bank's meeting.",
            date_rules::LIMIT,
        ],
        departures: &[],
        literature: &[
            "Ametrano and Bianchetti (2013), Everything you always wanted to know about multiple interest rate curve \
             bootstrapping but were afraid to ask.",
            wording::CHO,
        ],
    },
};
