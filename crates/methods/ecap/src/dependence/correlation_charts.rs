//! Four views of how two variables move together.

use plumbline_method::prelude::*;
use plumbline_stats::capital::rank_plots::{self, RankPlots};

pub(super) fn scatter(names: &[&str], columns: &[&[f64]]) -> Chart {
    let at = |row: usize| (columns[0][row], columns[1][row]);
    Chart::new(
        format!("{} against {}", names[1], names[0]),
        Axis::linear(names[0], Unit::Number),
        Axis::linear(names[1], Unit::Number),
    )
    .described("A scatter plot of the first two variables.")
    .square()
    .layer("", Mark::Dots, Tone::Primary, charts::dots_worth_drawing(columns[0].len(), at).into_iter().map(at))
}

pub(super) fn rank_scatter(names: &[&str], plots: &RankPlots) -> Chart {
    let axis = |name: &str| Axis::linear(format!("Rank of {name}"), Unit::Percent).between(0.0, 1.0);
    Chart::new("Rank against rank", axis(names[0]), axis(names[1]))
        .described("The ranks of the first two variables. Independent ones fill the square evenly.")
        .square()
        .layer("", Mark::Dots, Tone::Primary, plots.chi.iter().map(|point| (point.u, point.v)))
}

pub(super) fn chi_plot(plots: &RankPlots, size: usize, limit: f64) -> Chart {
    let reach = 4.0 * (1.0 / (size as f64 - 1.0) - 0.5).powi(2) + 1e-12;
    let inner = plots.chi.iter().filter(|point| point.lambda.abs() <= reach && point.chi.is_finite());
    let axis = |label: &str| Axis::linear(label, Unit::Decimal).between(-1.0, 1.0);
    Chart::new("Chi-plot", axis("Distance from the centre, λ"), axis("Dependence, χ"))
        .described("Each row's local dependence against its distance from the centre. Under independence about 95% lie in the band.").square()
        .layer("Independence, 95%", Mark::Band, Tone::Muted, [-1.0, 1.0].map(|end| Point::new(end, 0.0).with_interval(-limit, limit)))
        .shading_from(0)
        .layer("", Mark::Dots, Tone::Primary, inner.map(|point| (point.lambda, point.chi)))
}

pub(super) fn k_plot(plots: &RankPlots, expected: &[f64]) -> Chart {
    let axis = |label: &str| Axis::linear(label, Unit::Decimal).between(0.0, 1.0);
    let curve = (0..=60).map(|step| (f64::from(step) / 60.0).powi(2)).map(|w| (w, rank_plots::independent_k(w)));
    Chart::new("K-plot", axis("Expected under independence"), axis("Observed"))
        .described("Dots above the diagonal show positive dependence, and dots below it negative dependence.")
        .square()
        .layer("Independence", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (1.0, 1.0)])
        .layer("Perfect dependence", Mark::Dashed, Tone::Third, curve)
        .layer(
            "",
            Mark::Dots,
            Tone::Primary,
            expected.iter().zip(&plots.joint_shares).map(|(&expected, point)| (expected, point.1)),
        )
}
