use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::BP;

use super::quotes::{Building, QuoteTables};
use crate::desk::date_rules;
use crate::{examples, wording};

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run)
        .example(examples::rate_quotes().option("interpolation", "monotone_convex"))
        .template("holidays", examples::HOLIDAYS)
}

options! {
    struct Options {
        significant_bp: f64 = super::significant_bp(),
    }
}

async fn run(tables: QuoteTables, (building, options): (Building, Options), simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let quotes = tables.main.read(&building, tables.holidays.as_ref(), &mut report)?;
    quotes.require(3)?;
    let (per_chunk, inner) = (quotes.fits_per_chunk()?, (1..quotes.all.len() - 1).collect::<Vec<_>>());
    let full = quotes.fit()?;
    let leave_out = |&index: &usize| {
        let (quote, time) = (&quotes.all[index], quotes.all[index].node.time);
        let gaps = |curve| {
            ((quote.instrument.rate(&curve) - quote.rate) / BP, (full.exponent(time) - curve.exponent(time)).exp_m1())
        };
        Ok(quotes.try_fit(Some(index), None).map(gaps))
    };
    let mut rows = Vec::new();
    for (outcome, quote) in simulator.each(&inner, per_chunk, leave_out).await?.into_iter().zip(&quotes.all[1..]) {
        let (error, change) = outcome.map_err(|worst| quotes.unfit(worst, &format!(" without {}", quote.name())))?;
        wording::computable([error])?;
        rows.push((quote, error, change));
    }

    let (worst, error) = wording::largest(rows.iter().map(|row| row.1));
    let (worst, limit) = (rows[worst].0, options.significant_bp);
    let significant = rows.iter().filter(|row| row.1.abs() > limit).count();
    let finding = format!(
        "The curve depends most on {}: without it, the other quotes put that rate {} {} its quote. Of {} left out in \
         turn, {} missed by more than {} bp.",
        worst.name(),
        wording::bp(error.abs()),
        wording::side_of(error),
        wording::counted(rows.len(), "quote"),
        if significant == 1 { "1 is".to_owned() } else { format!("{significant} are") },
        wording::plain(limit)
    );
    let values = Record::new()
        .count("n", "Quotes", quotes.all.len())
        .number("max_error_bp", "Largest error, bp", error.abs())
        .number("rms_error_bp", "Root mean square error, bp", moments::root_mean_square(rows.iter().map(|row| row.1)))
        .text("worst_term", "Worst term", worst.term());
    let bars = rows
        .iter()
        .enumerate()
        .map(|(index, row)| Point::from((index, row.1)).with_tone((row.1.abs() > limit).then_some(Tone::Warn)));
    let chart = Chart::new(
        "Error when a quote is left out",
        Axis::categories("Quote", rows.iter().map(|row| row.0.term())),
        Axis::linear("Implied less quoted, bp", Unit::Number),
    )
    .described("For each quote, the rate that the other quotes imply less the quoted rate.")
    .layer("", Mark::Bars, Tone::Primary, bars)
    .horizontal("Significant", Tone::Warn, limit)
    .horizontal("Significant", Tone::Warn, -limit);
    let records = rows.iter().map(|&(quote, error, change)| {
        Record::new().text("term", "Term", quote.term()).decimal("error_bp", "Error, bp", error).percent(
            "value_change",
            "Change in the discount factor",
            change,
        )
    });
    report
        .conclude(if significant > 0 { Verdict::Warn } else { Verdict::Pass }, finding)
        .headline(wording::bp(error.abs()))
        .values(values)
        .key_figures(&["max_error_bp", "worst_term", "rms_error_bp", "n"])
        .table("quotes", "By quote", records)
        .chart(chart);
    Ok(report)
}

const ABOUT: About = About {
    id: "curve.leave_one_out",
    title: "Leave one quote out",
    question: "How much does the curve depend on which quotes were chosen?",
    keywords: &["yield curve", "stale quote", "resampling", "cross-validation", "jackknife"],
    help: Help {
        method: &["Each quote but the first and the last is left out in turn, and the rest are bootstrapped as in \
             `curve.bootstrap`. The error is the missing quote's rate on that curve less its quoted rate. The change \
             in \
             value is that curve's discount factor at the missing pillar over the full curve's, less 1."],
        reading: &[
            "An error above `significant_bp` warns. One large error with opposite ones beside it points to a stale \
             quote. A run of errors of one sign means that the curve bends there and needs the quotes that it has.",
        ],
        limits: &[
            "It takes at least 3 quotes. Leaving one out doubles a gap, so the errors overstate those of \
             interpolating on the full curve.",
            date_rules::LIMIT,
        ],
        departures: &[],
        literature: &[wording::CHO],
    },
};
