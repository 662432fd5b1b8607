use plumbline_method::prelude::*;
use plumbline_stats::valuation::BP;
use plumbline_stats::valuation::curve::Curve;

use super::description;
use super::quotes::{Building, Quote, QuoteTables};
use crate::desk::date_rules;
use crate::{curve_table, examples, wording};

pub(super) fn method() -> Method {
    let example =
        examples::rate_quotes().option("interpolation", "monotone_convex").option("terms", vec!["18M", "4Y", "12Y"]);
    Method::new(ABOUT, run).example(example).template("holidays", examples::HOLIDAYS)
}

options! {
    struct Options {
        terms: Option<Vec<String>> = description::terms_option(),
    }
}

fn run(tables: QuoteTables, (building, options): (Building, Options)) -> Result<Report> {
    let mut report = Report::default();
    let terms = building.curve.clock()?.terms("terms", options.terms.as_deref().unwrap_or_default())?;
    let quotes = tables.main.read(&building, tables.holidays.as_ref(), &mut report)?;
    let (curve, quotes) = (quotes.fit()?, quotes.all);
    let (_, error) = wording::largest(quotes.iter().map(|quote| (quote.instrument.rate(&curve) - quote.rate) / BP));

    description::warn_of_negative_forwards(&curve, quotes.iter().map(Quote::term), "", &mut report);
    let at =
        |index: usize| format!("{} at {}", format::percent(curve.rates()[index]), wording::label(quotes[index].term()));
    let finding = match quotes.len() {
        1 => format!("One quote gives a flat curve, with a zero rate of {}.", at(0)),
        count => {
            format!("The curve reprices all {count} quotes. Its zero rate goes from {} to {}.", at(0), at(count - 1))
        }
    };
    let pillar = |(place, quote): (usize, &Quote)| description::pillar(&curve, place, quote.term(), quote.date);
    report
        .conclude(Verdict::Info, finding)
        .headline(wording::counted(quotes.len(), "pillar"))
        .values(Record::new().count("n", "Quotes", quotes.len()).number(
            "max_repricing_error_bp",
            "Largest repricing error, bp",
            error.abs(),
        ))
        .key_figures(&["n", "max_repricing_error_bp"])
        .table("pillars", "Pillars", quotes.iter().enumerate().map(pillar));
    let last_term = terms.iter().map(|term| term.1).fold(0.0, f64::max);
    if !terms.is_empty() {
        report.table(
            "points",
            "At the terms asked for",
            terms.iter().map(|(written, time)| description::point(&curve, &written.text, *time)),
        );
        curve_table::warn_if_extrapolated("The curve", &curve, last_term, &mut report);
    }
    report.chart(chart(&curve, &quotes, last_term));
    Ok(report)
}

fn chart(curve: &Curve, quotes: &[Quote], last_term: f64) -> Chart {
    let times = curve_table::drawing_times(curve, curve.end().max(last_term));
    let pillars = quotes
        .iter()
        .zip(curve.rates())
        .map(|(quote, &rate)| Point::new(quote.node.time, rate).with_label(quote.term()));
    Chart::new("Zero and forward rates", wording::years_axis(), Axis::linear("Continuous rate", Unit::Percent))
        .described("The zero curve through its pillars, and the instantaneous forward rate.")
        .layer("Forward", Mark::Line, Tone::Second, times.iter().map(|&time| (time, curve.forward(time))))
        .layer("Zero", Mark::Line, Tone::Primary, times.iter().map(|&time| (time, curve.zero_rate(time))))
        .layer("Pillars", Mark::Dots, Tone::Primary, pillars)
}

const ABOUT: About = About {
    id: "curve.bootstrap",
    title: "Bootstrap a zero curve",
    question: "What zero curve do these deposit, swap and zero quotes imply?",
    keywords: &[
        "yield curve",
        "discount factors",
        "forward rates",
        "interpolation",
        "monotone convex",
        "spline",
        "stripping",
    ],
    help: Help {
        method: &[
            "Deposits and swaps start at spot. Each quote has a pillar at its last date, and the pillars' zero rates \
             are solved together until every quote is repriced to 1e-12. With accrual fractions `α`, a swap's par rate \
             is `(Z(start) − Z(end)) / Σ α Z`, and a deposit is a swap with one period. A zero quote is a node as it \
             stands.",
            "`Z(t) = exp(−y t)`, and the forward is the slope of `y t`, taken from the right at a node. `log_linear` \
             holds the forward level between nodes. `linear` joins the zero rates, and `natural_cubic` puts a spline \
             through them; both give time 0 the first node's rate. Past the last node the forward stays level.",
            "`monotone_convex` is Hagan and West's method without amelioration: the forward at a node is a weighted \
             mean of the average forwards on each side, and quadratic pieces join these while keeping each average. \
             `monotone_convex_positive` also holds each node's forward between 0 and twice the smaller of those \
             averages.",
            wording::TERMS_HELP,
            date_rules::HELP,
        ],
        reading: &[
            "Look at the forward curve: a stale quote that hides in the zero rates shows there as a spike. The table \
             of pillars can be saved and used as the curve of any other method.",
        ],
        limits: &[
            "One curve both forecasts and discounts, from at most 500 quotes. For two curves, futures and basis swaps, use \
             `curve.dual`.",
            date_rules::LIMIT,
        ],
        departures: &[
            "Cho et al. treat a negative forward as an arbitrage. Rates can be negative, so it only warns. QuantLib \
             keeps monotone convex forwards positive in another way, and differs from us on that option alone.",
        ],
        literature: &[wording::HAGAN_WEST, wording::CHO],
    },
};
