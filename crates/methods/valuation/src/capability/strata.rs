//! The capability index of each desk or product by itself.

use plumbline_method::common::groups;
use plumbline_method::prelude::*;

use crate::agreement::{Agreement, Difference};
use crate::block::Block;
use crate::wording;

struct Stratum<'a> {
    name: &'a str,
    block: Block,
    verdict: Verdict,
}

/// Adds the table and the chart, and names the strata that fail. `strata` has a label for each of `measured`.
pub(super) fn judge(
    strata: &Labels,
    measured: &[&Difference],
    whole: &Agreement,
    report: &mut Report,
) -> Result<Option<String>> {
    let limits = whole.block.limits;
    let mut judged = Vec::new();
    for (name, rows) in strata.names.iter().zip(groups::rows_by_label(strata)) {
        let block = limits.judge(&rows.iter().filter_map(|&row| measured[row].error).collect::<Vec<_>>())?;
        let has_material_trade = rows.iter().any(|&row| whole.is_material(measured[row]));
        let verdict = if has_material_trade { Verdict::Fail } else { whole.demand.verdict(&block) };
        judged.push(Stratum { name, block, verdict });
    }
    let chart = Chart::new(
        "Index by stratum",
        Axis::categories("Stratum", &strata.names),
        Axis::linear("Capability index", Unit::Number),
    )
    .described("Each stratum's index with its interval, against the levels that pass and warn.")
    .square()
    .layer("", Mark::Dots, Tone::Primary, judged.iter().enumerate().map(|(place, stratum)| stratum.dot(place)))
    .horizontal("Pass", Tone::Pass, limits.pass_index)
    .horizontal("Minimum", Tone::Fail, limits.warn_index);
    report.table("strata", "By stratum", judged.iter().map(Stratum::record)).chart(chart);
    let failing = judged.iter().filter(|stratum| stratum.verdict == Verdict::Fail);
    let names = format::list(failing.map(|stratum| wording::label(stratum.name)));
    Ok((!names.is_empty()).then_some(names))
}

impl Stratum<'_> {
    fn record(&self) -> Record {
        let Block { figures, limits, .. } = &self.block;
        Record::new()
            .text("stratum", "Stratum", self.name)
            .count("n", "Trades", figures.count)
            .in_unit(limits.unit, "mean_error", "Mean error", figures.mean)
            .in_unit(limits.unit, "sd_error", "Deviation", figures.sd)
            .decimal("index", "Index", figures.index)
            .count("outside", "Outside", figures.outside)
            .term("verdict", "Verdict", self.verdict.name())
    }

    fn dot(&self, place: usize) -> Point {
        let tone = match self.verdict {
            Verdict::Fail => Some(Tone::Fail),
            Verdict::Warn => Some(Tone::Warn),
            _ => None,
        };
        let (lower, upper) = self.block.interval();
        Point::from((place, self.block.figures.index)).with_interval(lower, upper).with_tone(tone)
    }
}
