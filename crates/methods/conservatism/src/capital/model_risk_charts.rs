//! The charts of capital for model risk.

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::difference_estimator::Decomposition;
use plumbline_stats::data::{moments, quantile};

use super::{GradeRows, Loans};
use crate::waterfall;

pub(crate) fn decomposition(overall: &Decomposition, standard_total: f64) -> Chart {
    let steps = [("Correction for bias", 0.0 - overall.errors.bias), ("Add-on", overall.add_on())];
    waterfall::chart(
        "From expected loss to the bound",
        "Loss per loan",
        ("Standard EL", overall.book.expected_loss),
        &steps,
        "Total",
    )
    .described("The model's expected loss, its correction for bias, the add-on for sampling error, and their total.")
    .horizontal("Standard total", Tone::Muted, standard_total)
}

/// Each grade is its label, its standard total and its total.
pub(crate) fn by_grade<'a>(grades: impl Iterator<Item = (&'a str, f64, f64)> + Clone) -> Chart {
    let across = Axis::categories("Grade", grades.clone().map(|grade| grade.0));
    Chart::new("The bound by grade", across, Axis::linear("Loss per loan", Unit::Number))
        .described("Each grade's bound when the model is trusted, and when model risk is allowed for.")
        .layer("Standard approach", Mark::Bars, Tone::Primary, grades.clone().map(|grade| grade.1).enumerate())
        .layer("With model risk", Mark::Bars, Tone::Second, grades.map(|grade| grade.2).enumerate())
}

/// None if all loans are of one size.
pub(crate) fn exposures(grades: &[GradeRows], loans: &Loans) -> Option<Chart> {
    let (least, greatest) = moments::extremes(loans.sample_amounts.iter().chain(&loans.portfolio_amounts).copied());
    let boxes = |amounts: &[f64], rows_of: fn(&GradeRows) -> &[usize]| -> Vec<Point> {
        let occupied = grades.iter().map(rows_of).enumerate().filter(|(_, rows)| !rows.is_empty());
        let point = |(place, rows): (usize, &[usize])| {
            let sorted = quantile::sorted(rows.iter().map(|&row| amounts[row]));
            let at = |level| quantile::inclusive(&sorted, level);
            // The largest loans drive the variance, so the whiskers reach to them.
            Point::from((place, at(0.5))).with_span(at(0.25), at(0.75)).with_interval(at(0.0), at(1.0))
        };
        occupied.map(point).collect()
    };
    let names = grades.iter().map(|grade| if grade.label.is_empty() { "All" } else { &grade.label });
    let label = "EAD × LGD × CCF";
    let up = if least > 0.0 && greatest > 20.0 * least {
        Axis::logarithmic(label, Unit::Number).between(least / 1.3, greatest * 1.3)
    } else {
        Axis::linear(label, Unit::Number)
    };
    (least < greatest).then(|| {
        Chart::new("Exposure within each grade: quartiles and range", Axis::categories("Grade", names), up)
            .described(
                "Box plots of what a loan loses on default. The wider the spread, the more a grade's one PD can \
                 mislead.",
            )
            .layer("Validation sample", Mark::Boxes, Tone::Primary, boxes(&loans.sample_amounts, |grade| &grade.sample))
            .layer("Portfolio", Mark::Boxes, Tone::Second, boxes(&loans.portfolio_amounts, |grade| &grade.portfolio))
    })
}
