use plumbline_method::common::limits;
use plumbline_method::prelude::*;
use plumbline_stats::data::quantile;
use plumbline_stats::data::running::Running;
use plumbline_stats::numerics::normal;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::hull_white::Model;
use plumbline_stats::valuation::rate_paths::{self, PathTests, Section, TimeTest};

use crate::cells::{self, Fractions};
use crate::curve_table::{self, CurveTable};
use crate::settings::{self, CurveOptions, MOST_YEARS};
use crate::{examples, wording};

/// Percentiles need every rate, so all are held.
const MOST_RATES: f64 = 2e7;
const RATES_PER_CHUNK: u64 = 400_000;
const LEAST_PATHS_TO_PASS: usize = 50;
const PATHS_DRAWN: usize = 100;

pub(super) fn method() -> Method {
    let example = examples::dated(
        "A synthetic curve, and 100 synthetic vendor's paths drawn with a volatility of \
        1.12% in place of the stated 1%.",
    )
    .main("zero_curve.csv", &examples::same("term rate"))
    .table("vendor", "vendor_paths.csv", &examples::same("path time rate"));
    Method::simulating(ABOUT, run).example(examples::with_model(example).option("horizon", 5))
}

columns! {
    struct VendorTable as "One row per path and time, in any order. At least 10 paths, all on the same times." {
        path: Labels = Role::identifier("Path").named(&["path", "scenario", "trial", "simulation"]).keeping_blanks(),
        time: Vec<f64> = Role::not_negative("Time")
            .help("In years.")
            .named(&["time", "years"])
            .named_exactly(&["t"])
            .keeping_blanks(),
        rate: Vec<f64> = Role::number("Short rate")
            .help("A fraction: 4% is 0.04.")
            .named(&["short_rate", "rate"])
            .keeping_blanks(),
    }
}

tables! {
    struct Tables {
        main: CurveTable = "Zero curve",
        vendor: Option<VendorTable> = "Vendor's paths",
    }
}

options! {
    struct Options {
        a: f64 = settings::a(),
        sigma: f64 = settings::sigma(),
        horizon: f64 = Setting::number("Horizon, in years").above(0.0).at_most(MOST_YEARS).default(10),
        paths: u64 = settings::paths(),
        steps_per_year: u64 = Setting::whole("Steps a year").at_least(1.0).at_most(1000.0).default(12),
        alpha: f64 = Setting::alpha().applies(Applies::WithInput("vendor".into())),
    }
}

/// For each time, every path's rate.
struct Paths {
    times: Vec<f64>,
    rates: Vec<Vec<f64>>,
}

impl VendorTable {
    fn read(&self, report: &mut Report) -> Result<Paths> {
        let mut paths: Vec<Vec<(f64, f64, usize)>> = vec![Vec::new(); self.path.names.len()];
        for row in cells::each(&self.rows) {
            let (path, time) = (row.filled("path", self.path.get(row.index))?, row.number("time", &self.time)?);
            if time > MOST_YEARS {
                return Err(row.invalid_number("time", time, ", but times are in years, and at most 200."));
            } else if time > 0.0 {
                paths[path].push((time, row.number("rate", &self.rate)?, row.index));
            }
        }
        if paths.len() < 10 || paths.iter().all(Vec::is_empty) {
            let message = format!(
                "The table has {} after time 0, and the tests need at least 10. Add paths.",
                wording::counted(paths.iter().filter(|path| !path.is_empty()).count(), "path")
            );
            return Err(Error::insufficient_data(message).at_input("vendor"));
        }
        paths.iter_mut().for_each(|path| path.arrange_by_number(|point| point.0));
        let times: Vec<f64> = paths[0].iter().map(|point| point.0).collect();
        for (path, name) in paths.iter().zip(&self.path.names) {
            if let Some(&[_, (time, _, index)]) = path.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                let problem =
                    format!(", which path {} has twice. Keep one row for each path and time.", wording::label(name));
                return Err(cells::Row { rows: &self.rows, index }.invalid_number("time", time, &problem));
            }
            if !path.iter().map(|point| point.0).eq(times.iter().copied()) {
                let (name, first) = (wording::label(name), wording::label(&self.path.names[0]));
                let message =
                    format!("Path {name} is not on the same times as path {first}. Give every path the same times.");
                return Err(Error::invalid_data(message).at_role("vendor", "time"));
            }
        }
        Fractions { rows: &self.rows, role: "rate", values: &self.rate }.warn_if_scaled(report);
        Ok(Paths {
            rates: (0..times.len()).map(|step| paths.iter().map(|path| path[step].1).collect()).collect(),
            times,
        })
    }
}

async fn run(
    tables: Tables,
    (curve_options, options): (CurveOptions, Options),
    simulator: Simulator,
) -> Result<Report> {
    let (model, per_year, mut report) =
        (Model { a: options.a, sigma: options.sigma }, options.steps_per_year as f64, Report::default());
    let curve = tables.main.curve(&curve_options, &mut report)?;
    let vendor = tables.vendor.as_ref().map(|table| table.read(&mut report)).transpose()?;
    let steps = quantile::rank(options.horizon * per_year);
    limits::affordable(
        steps * options.paths as f64,
        MOST_RATES,
        "paths",
        "Use fewer paths, fewer steps or a shorter horizon.",
    )?;
    let times: Vec<f64> = (1..=steps as u32).map(|step| f64::from(step) / per_year).collect();
    let end = times[times.len() - 1];
    let used_until = vendor.iter().flat_map(|vendor| &vendor.times).copied().fold(end, f64::max);
    curve_table::warn_if_extrapolated("The curve", &curve, used_until, &mut report);

    let per_chunk = (RATES_PER_CHUNK / steps as u64).max(PATHS_DRAWN as u64);
    let chunks: Vec<Vec<Section>> = simulator
        .repeat(options.paths, per_chunk, |range, stream| {
            rate_paths::simulate(model, &curve, &times, range.count(), stream)
        })
        .await?;
    let (mut records, mut discounts) = (Vec::new(), Vec::new());
    for (step, &time) in times.iter().enumerate() {
        let sorted = quantile::sorted(chunks.iter().flat_map(|chunk| chunk[step].rates.iter().copied()));
        let (rates, mut discount): (Running, _) = (sorted.iter().copied().collect(), Running::default());
        chunks.iter().for_each(|chunk| discount.merge(chunk[step].discount));
        let (mean, sd) = (model.mean_rate(&curve, time), model.variance(time).sqrt());
        records.push(
            Record::new()
                .decimal("time", "Years", time)
                .percent("expected_mean", "Exact mean", mean)
                .percent("mean", "Mean", rates.mean)
                .percent("expected_sd", "Exact deviation", sd)
                .percent("sd", "Deviation", rates.sd())
                .percent("p05", "5th percentile", quantile::inclusive(&sorted, 0.05))
                .minor()
                .percent("p95", "95th percentile", quantile::inclusive(&sorted, 0.95))
                .minor()
                .percent("negative_probability", "Chance below 0", normal::upper_tail(mean / sd))
                .factor("discount", "Curve's discount", curve.discount(time))
                .number("mean_discount", "Mean discount", discount.mean)
                .number("discount_standard_error", "Its standard error", discount.standard_error())
                .minor(),
        );
        discounts.push((time, discount));
    }
    let (_, worst_z) = wording::largest(
        discounts.iter().map(|(time, mean)| (mean.mean - curve.discount(*time)) / mean.standard_error()),
    );
    let (mean, sd) = (model.mean_rate(&curve, end), model.variance(end).sqrt());
    wording::computable([mean, worst_z])?;
    report.values(Record::new().count("paths", "Our paths", options.paths as f64).decimal(
        "max_martingale_z",
        "Our largest martingale z",
        worst_z.abs(),
    ));
    let finding = format!(
        "After {} years the short rate has a mean of {} and a deviation of {}, with a {} chance of being negative. Our \
         paths reprice the curve to within {} standard errors.",
        wording::plain(end),
        format::percent(mean),
        format::percent(sd),
        format::percent(normal::upper_tail(mean / sd)),
        format::fixed(worst_z.abs(), 1)
    );
    report.conclude(Verdict::Info, finding).headline(format!("mean {}", format::percent(mean)));
    if let Some(vendor) = &vendor {
        judge(vendor, &PathTests::of(model, &curve, &vendor.times, &vendor.rates), options.alpha, &mut report)?;
        report.chart(fan_chart("The vendor's paths", vendor, model, &curve));
    }
    let own = Paths {
        rates: chunks[0].iter().map(|section| section.rates.iter().copied().take(PATHS_DRAWN).collect()).collect(),
        times,
    };
    report
        .key_figures(&["p_value", "shock_sd", "vendor_paths", "max_martingale_z", "paths"])
        .folded_table("moments", "Exact and simulated moments", records)
        .chart(fan_chart("Our paths", &own, model, &curve))
        .chart(discount_chart(&discounts, &curve));
    Ok(report)
}

fn judge(vendor: &Paths, tests: &PathTests, alpha: f64, report: &mut Report) -> Result<()> {
    let (worst, z) = wording::largest(tests.by_time.iter().map(|test| test.mean_z));
    wording::computable([tests.shock_sd, z])?;
    let is_rejected = tests.p_value < alpha;
    let (verdict, remedy) = match vendor.rates[0].len() {
        _ if is_rejected => (Verdict::Fail, ""),
        ..LEAST_PATHS_TO_PASS => (
            Verdict::Inconclusive,
            " So few paths cannot exclude a wrong mean reversion or curve: it takes at least 50.",
        ),
        _ => (Verdict::Pass, ""),
    };
    let finding = format!(
        "The vendor's {} {} the stated model ({}). Their shocks are {} times the size that σ implies, and their mean \
         strays furthest at {} years, by {} standard errors {} the model's.{remedy}",
        wording::counted(vendor.rates[0].len(), "path"),
        if is_rejected { "do not follow" } else { "are consistent with" },
        format::p_clause(tests.p_value),
        format::decimal(tests.shock_sd),
        wording::plain(vendor.times[worst]),
        format::fixed(z.abs(), 1),
        wording::side_of(z)
    );
    let values = Record::new()
        .count("vendor_paths", "Vendor's paths", vendor.rates[0].len())
        .decimal("shock_sd", "Size of shocks, 1 if right", tests.shock_sd)
        .p_value("shock_p_value", "p-value of the shocks", tests.shock_p_value)
        .p_value("p_value", "p-value", tests.p_value);
    let record = |test: &TimeTest| {
        Record::new()
            .decimal("time", "Years", test.time)
            .decimal("mean_z", "z of the mean", test.mean_z)
            .decimal("sd_ratio", "Deviation over the model's", test.sd_ratio)
            .p_value("sd_p_value", "Its p-value", test.sd_p_value)
            .decimal("martingale_z", "Martingale z", test.martingale_z)
    };
    report.conclude(verdict, finding).headline(format::p_clause(tests.p_value)).values(values).table(
        "vendor",
        "The vendor's paths by time",
        tests.by_time.iter().map(record),
    );
    Ok(())
}

fn fan_chart(title: &str, paths: &Paths, model: Model, curve: &Curve) -> Chart {
    let (times, count) = (&paths.times, paths.rates[0].len().min(PATHS_DRAWN));
    let (smooth, z) = (curve_table::drawing_times(curve, times[times.len() - 1]), normal::quantile(0.95));
    let bound = |side: f64| {
        smooth.iter().map(move |&time| (time, model.mean_rate(curve, time) + side * z * model.variance(time).sqrt()))
    };
    let chart = Chart::new(title, wording::years_axis(), Axis::linear("Short rate", Unit::Percent))
        .described("Up to 100 paths of the short rate, under the model's exact mean and its 5th and 95th percentiles.");
    let shown = (0..times.len()).rev().step_by(times.len().div_ceil(120)).rev();
    let path = |path: usize| shown.clone().map(move |step| (times[step], paths.rates[step][path]));
    (0..count)
        .fold(chart, |chart, index| {
            chart.layer(
                if index == 0 { format!("{count} paths") } else { String::new() },
                Mark::Line,
                Tone::Muted,
                path(index),
            )
        })
        .shading_from(0)
        .layer("Exact mean", Mark::Line, Tone::Second, bound(0.0))
        .layer("5th and 95th percentiles", Mark::Dashed, Tone::Second, bound(-1.0))
        .layer("", Mark::Dashed, Tone::Second, bound(1.0))
}

fn discount_chart(discounts: &[(f64, Running)], curve: &Curve) -> Chart {
    let band = discounts.iter().map(|(time, mean)| {
        let width = 2.0 * mean.standard_error() / curve.discount(*time);
        Point::new(*time, 0.0).with_interval(-width, width)
    });
    Chart::new(
        "Our mean discount factor against the curve",
        wording::years_axis(),
        Axis::linear("Mean over the curve's, less 1", Unit::Percent),
    )
    .described("How far the paths' mean discount factor is from the curve's, within the band of sampling error.")
    .layer("Two standard errors", Mark::Band, Tone::Primary, band)
    .layer(
        "Simulated",
        Mark::Line,
        Tone::Primary,
        discounts.iter().map(|(time, mean)| (*time, mean.mean / curve.discount(*time) - 1.0)),
    )
}

const ABOUT: About = About {
    id: "hull_white.paths",
    title: "Test simulated rate paths",
    question: "What should Hull-White short rates look like, and do a vendor's paths follow the stated model?",
    keywords: &["scenario generator", "ESG", "martingale test", "short rate", "Monte Carlo", "negative rates"],
    help: Help {
        method: &[
            super::MODEL_HELP,
            super::STEPS_HELP,
            "A vendor's `N` paths are tested against the exact law, so no seed enters. At each of their `m` times the \
             mean of `x` gets a z test, its variance a two-sided chi-square test, and the discount factor, by the \
             trapezoid rule on `x`, a z test against the curve.",
            "Every step also gives a shock, `(x′ − x exp(−a h)) / √v(h)`. Their sum of squares is tested against \
             chi-square with `N m` degrees of freedom. With `p` the least p-value by time, the overall one is `min(1, \
             2 p_shocks, 6 m p)`.",
            wording::CURVE_HELP,
        ],
        reading: &[
            "The vendor's paths fail if the overall p-value is below `alpha`. A pass needs 50 paths, and fewer are \
             inconclusive. Shocks of the wrong size point to `σ`; \
             deviations that drift with time, to `a`; a wrong mean, to the curve. A kink that all paths share comes \
             from \
             a jump in the curve's forward.",
        ],
        limits: &["The mean follows the instantaneous forward, so use the vendor's interpolation. The tests assume \
             independent paths of the instantaneous rate: antithetic or moment-matched paths look too good. Paths \
             times \
             steps is limited to 20 million."],
        departures: &[super::EULER_DEPARTURE],
        literature: &[wording::HULL_WHITE, wording::CHO],
    },
};
