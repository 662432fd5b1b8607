use plumbline_method::common::limits;
use plumbline_method::prelude::*;
use plumbline_stats::numerics::least_squares::dot;
use plumbline_stats::valuation::BP;
use plumbline_stats::valuation::credit_curve::loss_weights;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::exposure::{Simulation, Weights};
use plumbline_stats::valuation::hull_white::{A_RANGE, Model, SIGMA_RANGE};

use super::exposure::{self, Exposure, ExposureOptions, ProfileTable, Source, SwapTable};
use super::survival::CreditTable;
use crate::cells::Node;
use crate::curve_table::{self, CurveTable};
use crate::desk::calendars::Holidays;
use crate::settings::CurveOptions;
use crate::{examples, wording};

pub(super) fn method() -> Method {
    let example = examples::on_curve("A synthetic exposure profile, on synthetic rates and spreads.")
        .main("exposure_profile.csv", &examples::same("term exposure negative_exposure standard_error"))
        .table("credit", "cds_spreads.csv", &examples::same("term spread"));
    Method::simulating(ABOUT, run)
        .checking(exposure::check_tables)
        .template("holidays", examples::HOLIDAYS)
        .template("swaps", "counterparty_swaps.csv")
        .example(example)
}

tables! {
    struct Tables {
        main: Option<ProfileTable> = "Exposure profile",
        swaps: Option<SwapTable> = "Swaps",
        curve: CurveTable = "Zero curve",
        credit: CreditTable = "Counterparty's credit",
        holidays: Option<Holidays> = "Holidays",
    }
}

options! {
    struct Options {
        spread_bumps_bp: Vec<f64> = Setting::number("Bumps to spreads, in bp").list().default(vec![1, 10]),
        rate_bump_bp: f64 = Setting::number("Bump to rates, in bp").at_least(-10_000.0).at_most(10_000.0).default(1),
        parameter_bump: f64 = Setting::number("Relative bump to parameters")
            .default(0.1)
            .help("0.1 raises each by a tenth of itself."),
    }
}

/// Each node and then all together, with its name.
fn targets<'a>(nodes: &[Node<'a>]) -> Vec<(Option<usize>, &'a str)> {
    nodes
        .iter()
        .enumerate()
        .map(|(index, node)| (Some(index), node.written.text.as_str()))
        .chain([(None, "parallel")])
        .collect()
}

/// A market in which exposure is measured anew.
struct Scenario {
    curve: Curve,
    /// `None` for a given profile.
    model: Option<Model>,
}

/// The discounted expected exposure in each scenario. Swaps use the same random numbers in all of them.
async fn profiles(exposure: &Exposure, scenarios: &[&Scenario], simulator: &Simulator) -> Result<Vec<Vec<f64>>> {
    let swaps = match &exposure.source {
        Source::Profile(profile) => {
            return Ok(scenarios
                .iter()
                .map(|scenario| exposure.discounted(&profile.exposure, &scenario.curve))
                .collect());
        }
        Source::Swaps(swaps) => swaps,
    };
    let simulations: Vec<Simulation> = scenarios
        .iter()
        .map(|scenario| Simulation::new(&swaps.set, scenario.model.unwrap_or(swaps.model), &scenario.curve, false))
        .collect();
    let zeros = vec![0.0; exposure.times.len()];
    let no_weights = Weights { cva: zeros.clone(), cs01: zeros.clone() };
    let chunks: Vec<Vec<Vec<f64>>> = simulator
        .repeat(swaps.paths, swaps.per_chunk, |range, stream| {
            let (paths, all) = (range.count(), swaps.paths as f64);
            let shares = |simulation: &Simulation| {
                simulation
                    .run(paths, &no_weights, &mut stream.clone())
                    .exposure
                    .iter()
                    .map(|date| date.mean * date.count / all)
                    .collect()
            };
            simulations.iter().map(shares).collect()
        })
        .await?;
    let mut profiles = vec![zeros; scenarios.len()];
    for chunk in &chunks {
        profiles.iter_mut().flatten().zip(chunk.iter().flatten()).for_each(|(mean, share)| *mean += share);
    }
    Ok(profiles)
}

async fn run(
    tables: Tables,
    ((curve_options, shared), options): ((CurveOptions, ExposureOptions), Options),
    simulator: Simulator,
) -> Result<Report> {
    let (recovery, factor, mut report) = (shared.credit.recovery, 1.0 + options.parameter_bump, Report::default());
    let nodes = tables.curve.read(&curve_options, &mut report)?;
    let (curve, credit) = (
        nodes.curve(curve_options.interpolation)?,
        tables.credit.read(&curve_options, shared.credit.reading(), &mut report)?,
    );
    let (rate_targets, spread_targets) = (targets(&nodes.nodes), targets(&credit.nodes));
    let exposure = Exposure::read(
        (tables.main.as_ref(), tables.swaps.as_ref()),
        tables.holidays.as_ref(),
        (&curve_options, &shared),
        rate_targets.len() + 3,
        &mut report,
    )?;
    let each_curve = exposure.times.len()
        + nodes.nodes.len()
        + credit.nodes.len()
        + 50 * credit.maturities().len() * credit.discounts_until().ceil() as usize;
    let curves = rate_targets.len() as f64 + options.spread_bumps_bp.len() as f64 * spread_targets.len() as f64;
    limits::within_limit(curves * each_curve as f64 / 2e7, "Use fewer bumps, or curves with fewer nodes.")?;
    let survival = credit.survival(&curve, recovery, 0.0)?;
    exposure.warn_of_zero_curve(&curve, &[&credit], &mut report);
    curve_table::warn_if_extrapolated("The survival curve", &survival, exposure.end(), &mut report);
    credit.warn_if_rising("The counterparty's", &survival, &mut report);

    // The base, the rate bumps, and for swaps the bumps to a and sigma. `None` is a bump that leaves no valid market.
    let model = if let Source::Swaps(swaps) = &exposure.source { Some(swaps.model) } else { None };
    let scenario = |curve: Curve, model: Option<Model>| {
        let is_valid = |Model { a, sigma }| {
            (A_RANGE.0..=A_RANGE.1).contains(&a) && (SIGMA_RANGE.0..=SIGMA_RANGE.1).contains(&sigma)
        };
        (curve.unfit_node().is_none() && model.is_none_or(is_valid)).then_some(Scenario { curve, model })
    };
    let bumped_models = model
        .iter()
        .flat_map(|&model| [Model { a: model.a * factor, ..model }, Model { sigma: model.sigma * factor, ..model }]);
    let scenarios: Vec<Option<Scenario>> = [scenario(curve.clone(), model)]
        .into_iter()
        .chain(rate_targets.iter().map(|target| scenario(curve.bumped(target.0, options.rate_bump_bp * BP), model)))
        .chain(bumped_models.map(|model| scenario(curve.clone(), Some(model))))
        .collect();
    let mut profiles =
        profiles(&exposure, &scenarios.iter().flatten().collect::<Vec<_>>(), &simulator).await?.into_iter();
    let base = profiles.next().unwrap_or_default();
    let cva = dot(&base, &loss_weights(&exposure.times, &survival, recovery, None));
    wording::computable([cva])?;

    let mut turns_negative = false;
    let mut change = |profile: &[f64], curve: &Curve, recovery: f64, which: Option<usize>, size: f64| {
        let survival = (0.0..1.0).contains(&recovery).then(|| credit.bumped(curve, recovery, which, size))?.ok()?;
        turns_negative |= credit.rising_terms(&survival).is_some();
        Some(dot(profile, &loss_weights(&exposure.times, &survival, recovery, None)) - cva)
            .filter(|change| change.is_finite())
    };
    let spread_bumps = options
        .spread_bumps_bp
        .iter()
        .flat_map(|&size| spread_targets.iter().map(move |&(which, term)| (which, term, size)));
    let spreads: Vec<(&str, f64, Option<f64>)> = spread_bumps
        .map(|(which, term, size)| (term, size, change(&base, &curve, recovery, which, size * BP)))
        .collect();
    let mut parameters = vec![("recovery", recovery, change(&base, &curve, recovery * factor, None, 0.0))];
    let mut changes = scenarios[1..].iter().map(|scenario| {
        scenario.as_ref().and_then(|scenario| change(&profiles.next()?, &scenario.curve, recovery, None, 0.0))
    });
    let rates: Vec<(&str, Option<f64>)> =
        rate_targets.iter().map(|target| (target.1, changes.next().flatten())).collect();
    parameters.extend(
        model
            .iter()
            .flat_map(|model| [("a", model.a), ("sigma", model.sigma)])
            .map(|(name, value)| (name, value, changes.next().flatten())),
    );

    if turns_negative && !report.has_warning(&["negative_hazard"]) {
        report.warn(
            "negative_hazard",
            "A bump makes a hazard negative. Its change is kept, but no real curve looks like that.",
        );
    }
    let all =
        spreads.iter().map(|row| row.2).chain(rates.iter().map(|row| row.1)).chain(parameters.iter().map(|row| row.2));
    if let failed @ 1.. = all.filter(Option::is_none).count() {
        report.warn(
            "bump_failed",
            format!(
                "No change is given for {}, which left no valid curve or parameter. Try smaller ones.",
                wording::counted(failed, "bump")
            ),
        );
    }
    let parallel: Vec<_> = spreads.chunks(spread_targets.len()).filter_map(|rows| rows.last()).collect();
    let is_odd = parallel.iter().any(|&&(_, size, change)| change.is_some_and(|change| change * size < 0.0));
    if is_odd {
        report.warn(
            "unexpected_sign",
            "The CVA moves against a parallel bump to spreads. That can happen when \
            default is so likely that it comes before the exposure does.",
        );
    }
    let effects = [
        parallel[0]
            .2
            .map(|change| format!("{} for {} bp on all spreads", signed(change), wording::plain(parallel[0].1))),
        rates[rates.len() - 1]
            .1
            .map(|change| format!("{} for {} bp on all rates", signed(change), wording::plain(options.rate_bump_bp))),
        parameters[parameters.len() - 1].2.map(|change| {
            format!(
                "{} for a {} change in {}",
                signed(change),
                format::level(options.parameter_bump),
                parameters[parameters.len() - 1].0
            )
        }),
    ];
    let effects = Some(format::list(effects.into_iter().flatten())).filter(|effects| !effects.is_empty());
    let finding = format!(
        "The CVA is {}{}.{}",
        format::number(cva),
        effects.map_or_else(String::new, |effects| format!(", and moves by {effects}")),
        if is_odd { " It moves against a parallel bump to spreads, which needs explaining." } else { "" }
    );

    let term = |term: &str| Record::new().text("term", "Term", term);
    let with_change = |record: Record, change: Option<f64>| record.number("change", "Change in CVA", change);
    let parameter = |&(name, base, change): &(&str, f64, Option<f64>)| {
        with_change(
            Record::new().text("parameter", "Parameter", name).number("base", "Base", base).number(
                "bumped",
                "Bumped",
                base * factor,
            ),
            change,
        )
    };
    report
        .conclude(if is_odd { Verdict::Warn } else { Verdict::Pass }, finding)
        .headline(format!("CVA {}", wording::short_amount(cva)))
        .values(Record::new().number("cva", "CVA", cva))
        .key_figures(&["cva"])
        .table(
            "spreads",
            "Spreads",
            spreads
                .iter()
                .map(|&(name, size, change)| with_change(term(name).number("bump_bp", "Bump, bp", size), change)),
        )
        .table("rates", "Rates", rates.iter().map(|&(name, change)| with_change(term(name), change)))
        .table("parameters", "Parameters", parameters.iter().map(parameter))
        .chart(heat_map(&spreads, spread_targets.len()))
        .chart(bars(&format!("Rates, bumped by {} bp", wording::plain(options.rate_bump_bp)), "Node", &rates))
        .chart(bars(
            &format!("Parameters, bumped by {}", format::level(options.parameter_bump)),
            "Parameter",
            &parameters.iter().map(|row| (row.0, row.2)).collect::<Vec<_>>(),
        ));
    Ok(report)
}

fn signed(change: f64) -> String {
    format!("{}{}", if change > 0.0 { "+" } else { "" }, format::number(change))
}

/// `spreads` has `terms` rows for each bump.
fn heat_map(spreads: &[(&str, f64, Option<f64>)], terms: usize) -> Chart {
    let cell = |(index, row): (usize, &(&str, f64, Option<f64>))| {
        Some(Point::new((index % terms) as f64, (index / terms) as f64).with_value(row.2?))
    };
    let bumps = spreads.iter().step_by(terms).map(|row| format!("{} bp", wording::plain(row.1)));
    Chart::new(
        "Spreads",
        Axis::categories("Term", spreads[..terms].iter().map(|row| row.0)),
        Axis::categories("Bump", bumps),
    )
    .described("The change in CVA for each bump to each spread, and to all together.")
    .second_axis(Axis::linear("Change in CVA", Unit::Number))
    .layer("", Mark::Heat, Tone::Primary, spreads.iter().enumerate().filter_map(cell))
}

fn bars(title: &str, noun: &str, rows: &[(&str, Option<f64>)]) -> Chart {
    Chart::new(title, Axis::categories(noun, rows.iter().map(|row| row.0)), Axis::linear("Change in CVA", Unit::Number))
        .described("The change in CVA when each is bumped alone.")
        .square()
        .layer("", Mark::Bars, Tone::Primary, rows.iter().map(|row| row.1.unwrap_or(f64::NAN)).enumerate())
}

const ABOUT: About = About {
    id: "cva.sensitivity",
    title: "Sensitivities of CVA",
    question: "Which inputs move the CVA, and in a sensible direction?",
    keywords: &["CS01", "DV01", "vega", "bump and revalue", "greeks", "recovery", "XVA"],
    help: Help {
        method: &[
            "The CVA is that of `cva.calculate`. Each change is the bumped CVA less the base one, with survival \
             rebuilt \
             from its table and, for swaps, the same random numbers. A given profile is held fixed, and discounted \
             anew \
             unless it is already discounted.",
            "Each spread is bumped alone and then all together; a row of survival is multiplied by `exp(−bump × t / \
             (1 − \
             R))`. The same goes for the zero curve's continuous rates, which are interpolated again. The recovery \
             rate, and for swaps `a` and `sigma`, are multiplied by `1 + parameter_bump`.",
        ],
        reading: &[
            "It warns if the CVA moves against a parallel bump to spreads. One term alone rightly may: a wider short \
             spread brings default forward, to where exposure can be lower. Recovery matters little when survival \
             comes \
             from spreads, since a higher recovery then implies more defaults.",
        ],
        limits: &[
            "The limits of `cva.calculate` hold. Shared random numbers remove most of the sampling error from a \
             change, \
             but not all. Swaps are simulated once for each node of the zero curve, so a curve with many nodes is \
             slow.",
        ],
        departures: &[],
        literature: &[wording::CHO],
    },
};
