//! The tables and charts of a default history: its likelihood, and how its effective size would grow.

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::default_history::{DefaultCorrelations, History};
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::numerics::normal;

const YEARS_PER_CHUNK: usize = 500;
/// The chart ends where a PD is some 3,000 times less likely than the best.
const DEEPEST_SHOWN: f64 = 8.0;

pub(crate) fn usual_grid(pd: f64) -> Vec<f64> {
    (-20..=20).map(|step| pd * (f64::from(step) / 10.0).exp2()).filter(|&pd| pd > 0.0 && pd < 1.0).collect()
}

/// `peak` is the greatest marginal log likelihood.
pub(crate) async fn add_likelihood(
    report: &mut Report,
    history: &History,
    grid: &[f64],
    peak: f64,
    upper_bound: f64,
    simulator: &Simulator,
) -> Result<()> {
    let marginal_at = |place: u64| history.log_likelihood(normal::quantile(grid[place as usize])).ok();
    let per_chunk = (YEARS_PER_CHUNK / history.years.len().max(1)) as u64;
    let chunks =
        simulator.repeat(grid.len() as u64, per_chunk, |places, _| places.map(marginal_at).collect::<Vec<_>>()).await?;
    let marginal: Option<Vec<f64>> =
        chunks.into_iter().flatten().map(|height| Some((height? - peak).min(0.0))).collect();
    let marginal = marginal.ok_or(plumbline_stats::NoConvergence("the likelihood")).converged()?;

    let (total, limit) = (history.total(), history.limit());
    let independent = |pd: f64| total.log_likelihood_ratio(normal::quantile(pd));
    let in_the_limit = |pd: f64| limit.map_or(f64::NAN, |limit| limit.log_likelihood_ratio(pd));
    let rows = grid.iter().zip(&marginal).map(|(&pd, &marginal)| {
        Record::new()
            .percent("pd", "PD", pd)
            .decimal("independent", "Independent defaults", independent(pd))
            .decimal("marginal", "Correlated defaults", marginal)
            .decimal("limit", "Infinitely many obligors", in_the_limit(pd))
    });
    report.folded_table("likelihood", "Log likelihood less its maximum", rows);

    let mut curve: Vec<(f64, f64)> = grid.iter().copied().zip(marginal).collect();
    curve.arrange_by(|left, right| left.0.total_cmp(&right.0));
    // The closed forms cost nothing, and the independent one can be far narrower than the grid's steps.
    let (least, greatest) = moments::extremes(grid.iter().copied());
    let spread = (total.rate() * (1.0 - total.rate()) / total.obligors).sqrt();
    let near_peak = (-25..=25).map(|step| total.rate() + f64::from(step) * spread / 5.0);
    let throughout = (0..=100).map(|step| (least.ln() + (greatest.ln() - least.ln()) * f64::from(step) / 100.0).exp());
    let fine = quantile::sorted(near_peak.filter(|pd| (least..=greatest).contains(pd)).chain(throughout));

    let up = Axis::linear("Log likelihood ratio", Unit::Number).between(-DEEPEST_SHOWN, 0.5);
    let chart = Chart::new("What the history says about the PD", Axis::logarithmic("PD", Unit::Percent), up)
        .described("The log likelihood of each PD less its maximum. The wider a curve, the less the history says.")
        .layer("If defaults were independent", Mark::Line, Tone::Muted, fine.iter().map(|&pd| (pd, independent(pd))))
        .layer("Correlated", Mark::Line, Tone::Primary, curve)
        .layer(
            "With infinitely many obligors",
            Mark::Dashed,
            Tone::Second,
            fine.iter().filter(|_| limit.is_some()).map(|&pd| (pd, in_the_limit(pd))),
        )
        .vertical("Upper bound", Tone::Muted, upper_bound);
    report.chart(chart);
    Ok(())
}

/// `obligors` are those of each year.
pub(crate) fn add_sizes(report: &mut Report, correlations: &DefaultCorrelations, obligors: &[f64]) {
    let with_each_year = |count: f64| correlations.effective_size(&vec![count; obligors.len()]);
    let size_row = |name, label, count: f64, size: f64| {
        Record::new().count(name, label, count).number("effective_size", "Effective size", size)
    };
    let counts = (1..=6).map(|power| 10_f64.powi(power));
    let by_obligors = counts.map(|count| size_row("obligors", "Obligors a year", count, with_each_year(count)));
    let growth: Vec<(f64, f64)> =
        (1..=obligors.len()).map(|years| (years as f64, correlations.effective_size(&obligors[..years]))).collect();

    let curve = (0..=60).map(|step| 10_f64.powf(f64::from(step) / 10.0)).map(|count| (count, with_each_year(count)));
    let up = || Axis::linear("Effective size", Unit::Number);
    let by_obligors_chart =
        Chart::new("Effective size by obligors", Axis::logarithmic("Obligors a year", Unit::Count), up())
            .described("The effective size of as many years with more or fewer obligors. It levels off at the cap.")
            .layer("", Mark::Line, Tone::Primary, curve)
            .layer(
                "This history",
                Mark::Dots,
                Tone::Second,
                [(moments::mean(obligors), correlations.effective_size(obligors))],
            )
            .horizontal("Cap", Tone::Muted, correlations.cap());
    report.chart(by_obligors_chart).folded_table("sizes", "Effective size by obligors", by_obligors).folded_table(
        "years",
        "Effective size by years",
        growth.iter().map(|&(years, size)| size_row("years", "Years", years, size)),
    );
    if growth.len() > 1 {
        let chart = Chart::new("Effective size by years", Axis::linear("Years", Unit::Count), up())
            .described("The effective size of the history's first so many years.")
            .layer("", Mark::Line, Tone::Primary, growth.iter().copied())
            .layer("", Mark::Dots, Tone::Primary, growth);
        report.chart(chart);
    }
}
