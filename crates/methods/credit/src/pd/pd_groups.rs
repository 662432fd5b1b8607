//! Obligors grouped by PD, and the chart of such groups against the diagonal.

use plumbline_method::common::grades::Grade;
use plumbline_method::prelude::*;
use plumbline_stats::credit::grouping;
use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::data::moments;

/// Labelled from 1 for the lowest PDs, once empty groups are dropped.
pub(crate) fn between_cuts(obligors: &Obligors, pd: &[f64], cuts: &[f64]) -> Vec<Grade> {
    let totals = obligors.totals_by(cuts.len() + 1, |row| grouping::group_of(cuts, pd[row]));
    let occupied = totals.into_iter().filter(|totals| totals.obligors > 0.0);
    occupied.zip(1..).map(|(totals, number): (_, u32)| Grade { label: number.to_string(), totals }).collect()
}

pub(crate) fn chart(groups: &[Grade], noun: &str) -> Chart {
    let (least, greatest) = moments::extremes(
        groups.iter().flat_map(|group| [group.totals.pd, group.totals.default_rate()]).filter(|&rate| rate > 0.0),
    );
    // PDs that span orders of magnitude would all sit in one corner of linear axes.
    let (axis, start): (fn(&'static str, Unit) -> Axis, _) =
        if greatest > 50.0 * least { (Axis::logarithmic, least) } else { (Axis::linear, 0.0) };
    let point = |group: &Grade| {
        Point::new(group.totals.pd, group.totals.default_rate()).with_label(format!(
            "{} {}",
            format::capitalised(noun),
            group.label
        ))
    };
    Chart::new("Default rate against mean PD", axis("Mean PD", Unit::Percent), axis("Default rate", Unit::Percent))
        .described(format!("Each {noun}'s default rate against its mean PD. Above the diagonal the PD is too low."))
        .square()
        .layer("Rate equals PD", Mark::Dashed, Tone::Muted, [(start, start), (greatest, greatest)])
        .layer(format::capitalised(noun), Mark::Dots, Tone::Primary, groups.iter().map(point))
}
