//! The bank's RWA against ours, exposure by exposure.

use plumbline_method::common::basel::asset_classes;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;

use super::{Book, Exposure};

pub(super) fn reconcile(
    report: &mut Report,
    book: &Book,
    exposures: &[Exposure],
    reported: &[f64],
    tolerance: f64,
    figures: &str,
) {
    let gap = |row: usize| reported[row] - exposures[row].rwa();
    let differs = |row: usize, ours: f64| (reported[row] - ours).abs() > tolerance * ours + 0.01;
    let (mut differing, agreeing): (Vec<usize>, Vec<usize>) =
        (0..reported.len()).partition(|&row| differs(row, exposures[row].rwa()));
    differing.arrange_by_number(|&row| -gap(row).abs());
    let (total, net) = (moments::sum(reported.iter().copied()), moments::sum((0..reported.len()).map(gap)));
    let all = format::counted(reported.len() as f64, "exposure");
    if differing.is_empty() {
        let each = if reported.len() == 1 { "the only exposure".to_owned() } else { format!("each of {all}") };
        report.conclude(Verdict::Pass, format!("The bank's RWA agrees with ours on {each}. {figures}"));
    } else {
        let agrees_if_exempt = |&&row: &&usize| {
            let rwa = exposures[row].rwa_if_exempt();
            rwa.is_finite() && !differs(row, rwa)
        };
        let exemptions = match differing.iter().filter(agrees_if_exempt).count() {
            0 => String::new(),
            count => format!(
                " Without the one-year maturity floor, {} of them would agree: if the rules exempt them, choose the \
                 column that says so.",
                format::count(count as f64)
            ),
        };
        let finding = format!(
            "The bank's RWA differs from ours on {} of {all}, and its total is {} too {}.{exemptions} {figures}",
            format::count(differing.len() as f64),
            format::number(net.abs()),
            if net < 0.0 { "low" } else { "high" },
        );
        let largest = differing.iter().take(10).map(|&row| {
            Record::new()
                .count("row", "Row", book.rows.data_row(row))
                .term("asset_class", "Asset class", asset_classes::label_of(exposures[row].class))
                .number("production_rwa", "The bank's RWA", reported[row])
                .number("rwa", "Our RWA", exposures[row].rwa())
                .number("difference", "Difference", gap(row))
        });
        report
            .conclude(Verdict::Fail, finding)
            .headline(format!("{} differ", format::count(differing.len() as f64)))
            .table("largest_mismatches", "Largest differences", largest);
    }

    let at = |row: usize| (exposures[row].rwa(), reported[row]);
    let dots = |rows: &[usize]| -> Vec<Point> {
        let point = |row: usize| Point::from(at(row)).with_label(format!("Row {}", book.rows.data_row(row)));
        charts::dots_worth_drawing(rows.len(), |index| at(rows[index]))
            .into_iter()
            .map(|index| point(rows[index]))
            .collect()
    };
    let top = moments::extremes(exposures.iter().map(Exposure::rwa)).1;
    let chart = Chart::new(
        "The bank's RWA against ours",
        Axis::linear("Our RWA", Unit::Number),
        Axis::linear("The bank's RWA", Unit::Number),
    )
    .described("One dot for each exposure. Below the diagonal, the bank's figure is too low.")
    .square()
    .layer("", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (top, top)])
    .layer("Agrees", Mark::Dots, Tone::Primary, dots(&agreeing))
    .layer("Differs", Mark::Dots, Tone::Fail, dots(&differing));
    let values = Record::new().number("production_rwa", "The bank's RWA", total).count(
        "mismatches",
        "Exposures that differ",
        differing.len(),
    );
    report.values(values).chart(chart);
}
