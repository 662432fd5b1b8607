//! Where a CVA's exposure comes from: a given profile, or swaps to be simulated.

use plumbline_method::common::limits;
use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates;
use plumbline_stats::valuation::deal::Swap;
use plumbline_stats::valuation::exposure::{self, BLOCK, NettingSet};
use plumbline_stats::valuation::hull_white::Model;
use plumbline_stats::valuation::schedule::Schedule;

use super::survival::{Credit, CreditOptions};
use crate::cells::{self, Fractions, optional};
use crate::curve_table;
use crate::desk::calendars::Holidays;
use crate::desk::date_rules::{DateColumns, DateOptions};
use crate::settings::{self, CurveOptions};
use crate::trade_terms::{self as roles, LegColumns, Span};

columns! {
    pub(super) struct ProfileTable as "One row per future date, with the expected exposure then. Give this or the \
        swaps." {
        term: Terms = curve_table::term_role(),
        exposure: Vec<f64> = Role::not_negative("Expected exposure")
            .named(&["expected_exposure", "ee", "epe"])
            .named_exactly(&["exposure"])
            .keeping_blanks(),
        negative_exposure: Option<Vec<f64>> =
            optional(Role::number("Expected negative exposure").help("For the DVA. Its sign is \
                ignored.").named(&["negative_exposure", "ene"])),
        standard_error: Option<Vec<f64>> =
            optional(Role::not_negative("Standard error").help("Of the \
                exposure.").named(&["standard_error", "std_error"])),
    }
}

columns! {
    pub(super) struct SwapTable as "One row per interest rate swap with the counterparty. Give this or an exposure \
        profile." {
        trade: Labels = roles::trade(),
        notional: Vec<f64> = roles::notional("Positive to receive fixed, and negative to pay it."),
        direction: Option<Labels> = roles::direction(),
        start: Option<Terms> = roles::start(),
        maturity: Terms = roles::maturity(),
        rate: Vec<f64> = roles::fixed_rate().keeping_blanks(),
        frequency: Option<Labels> = roles::frequency(),
        day_count: Option<Labels> = roles::day_count(),
        spread: Option<Vec<f64>> = roles::spread(),
        float_frequency: Option<Labels> = roles::float_frequency(),
        float_day_count: Option<Labels> = roles::float_day_count(),
        fixing: Option<Vec<f64>> = roles::fixing(),
        dates: DateColumns = included(),
    }
}

fn for_swaps() -> Applies {
    Applies::WithInput("swaps".into())
}

fn threshold(label: &str, help: &str) -> Setting<Option<f64>> {
    Setting::number(label).at_least(0.0).help(help).optional().applies(for_swaps())
}

options! {
    pub(super) struct ExposureOptions {
        credit: CreditOptions = included(),
        discounted: bool = Setting::flag("The profile is already discounted")
            .applies(Applies::WithInput("main".into())),
        a: Option<f64> = settings::a().optional().applies(for_swaps()),
        sigma: Option<f64> = settings::sigma().optional().applies(for_swaps()),
        paths: u64 = settings::paths().applies(for_swaps()),
        netting: bool = Setting::flag("The swaps are netted").default(true).applies(for_swaps()),
        threshold: Option<f64> =
            threshold("Counterparty's threshold", "It posts collateral for what it owes above this. Otherwise it \
                posts none."),
        own_threshold: Option<f64> = threshold("Our threshold", "The same for what we owe.").advanced(),
        grid_months: u64 = grid_months().applies(for_swaps()),
        dates: DateOptions = included().applies(for_swaps()),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

pub(super) fn grid_months() -> Setting<u64> {
    Setting::whole("Months between exposure dates").at_least(1.0).at_most(120.0).default(3).advanced()
}

pub(super) fn check_tables(analysis: &Analysis) -> Result<()> {
    if analysis.inputs.contains_key("main") != analysis.inputs.contains_key("swaps") {
        return Ok(());
    }
    Err(Error::invalid_plan("Give exactly one of an exposure profile (main) and a table of swaps (swaps).")
        .at_input("swaps"))
}

/// From time 0, as the table has it.
pub(super) struct Profile {
    pub(super) exposure: Vec<f64>,
    pub(super) negative_exposure: Option<Vec<f64>>,
    pub(super) standard_error: Option<Vec<f64>>,
}

pub(super) struct Swaps {
    pub(super) set: NettingSet,
    pub(super) model: Model,
    pub(super) paths: u64,
    /// The same for every use of these swaps, so that a seed gives the same paths in each.
    pub(super) per_chunk: u64,
}

pub(super) enum Source {
    Profile(Profile),
    Swaps(Swaps),
}

pub(super) struct Exposure {
    pub(super) times: Vec<f64>,
    pub(super) source: Source,
    is_discounted: bool,
}

impl Exposure {
    /// `scenarios` is how many times over the swaps will be simulated.
    pub(super) fn read(
        tables: (Option<&ProfileTable>, Option<&SwapTable>),
        holidays: Option<&Holidays>,
        (curve_options, options): (&CurveOptions, &ExposureOptions),
        scenarios: usize,
        report: &mut Report,
    ) -> Result<Self> {
        match tables {
            (Some(table), _) => table.read(curve_options, options.discounted, report),
            (_, Some(table)) => table.read(holidays, curve_options, options, scenarios as f64, report),
            _ => Err(Error::internal("The exposure was not passed on.")),
        }
    }

    /// A column of a given profile, in today's money.
    pub(super) fn discounted(&self, amounts: &[f64], curve: &Curve) -> Vec<f64> {
        amounts
            .iter()
            .zip(&self.times)
            .map(|(amount, &time)| if self.is_discounted { *amount } else { amount * curve.discount(time) })
            .collect()
    }

    pub(super) fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    pub(super) fn warn_of_zero_curve(&self, curve: &Curve, credits: &[&Credit], report: &mut Report) {
        let own_use = if self.is_discounted { 0.0 } else { self.end() };
        let used_until = credits.iter().map(|credit| credit.discounts_until()).fold(own_use, f64::max);
        curve_table::warn_if_extrapolated("The zero curve", curve, used_until, report);
    }
}

impl ProfileTable {
    fn read(&self, options: &CurveOptions, is_discounted: bool, report: &mut Report) -> Result<Exposure> {
        cells::limit(&self.rows, self.rows.count(), 50_000, "date")?;
        let mut nodes = cells::nodes(&cells::each(&self.rows).collect::<Vec<_>>(), &self.term, options.clock()?)?;
        if nodes.last().is_none_or(|node| node.time == 0.0) {
            let message = "The profile has no date after the valuation date. Add at least one, or check that date.";
            return Err(Error::insufficient_data(message).at_input("main"));
        }
        if nodes[0].time > 0.0 {
            nodes.insert(0, cells::Node { time: 0.0, ..nodes[0] });
        }
        let exposure = nodes.iter().map(|node| node.row.number("exposure", &self.exposure)).collect::<Result<_>>()?;
        let mut column = |role: &str, values: &Option<Vec<f64>>| {
            if values.iter().flatten().any(|value| value.is_nan()) {
                report.warn(
                    "blank_as_zero",
                    format!("Column {} has blank cells, which count as 0.", self.rows.column(role)),
                );
            }
            values.as_ref().map(|_| nodes.iter().map(|node| node.row.given(values).unwrap_or(0.0).abs()).collect())
        };
        let (negative_exposure, standard_error) =
            (column("negative_exposure", &self.negative_exposure), column("standard_error", &self.standard_error));
        let source = Source::Profile(Profile { exposure, negative_exposure, standard_error });
        Ok(Exposure { times: nodes.iter().map(|node| node.time).collect(), source, is_discounted })
    }
}

impl SwapTable {
    fn read(
        &self,
        holidays: Option<&Holidays>,
        curve_options: &CurveOptions,
        options: &ExposureOptions,
        scenarios: f64,
        report: &mut Report,
    ) -> Result<Exposure> {
        let needed = |option: &str| {
            Error::invalid_plan(format!(
                "Swaps are simulated under Hull-White, which needs a and sigma. Set the option {option}."
            ))
            .at_option(option)
        };
        let model =
            Model { a: options.a.ok_or_else(|| needed("a"))?, sigma: options.sigma.ok_or_else(|| needed("sigma"))? };
        let (today, mut swaps, mut matured) = (curve_options.today()?, Vec::new(), Vec::new());
        let dating = options.dates.dating(holidays, Some(&self.dates), today)?;
        self.rows.require(1)?;
        cells::limit(&self.rows, self.rows.count(), 20_000, "swap")?;
        for row in cells::each(&self.rows) {
            let (name, notional) = (row.name(&self.trade), self.notional[row.index]);
            let rules = dating.of_trade(row, &self.dates, None)?;
            let Span { start, end } = Span::read(row, &self.start, &self.maturity, [today, today], rules)?;
            let swap = Swap {
                notional: notional * roles::turn(row, notional, &self.direction, None)?,
                rate: row.number("rate", &self.rate)?,
                spread: row.given(&self.spread).unwrap_or(0.0),
                fixing: row.given(&self.fixing).unwrap_or(f64::NAN),
                fixed: Schedule::new(
                    start,
                    end,
                    LegColumns::fixed(&self.frequency, &self.day_count).fixed_leg(row, rules)?,
                ),
                floating: Schedule::new(
                    start,
                    end,
                    LegColumns::floating(&self.float_frequency, &self.float_day_count).floating_leg(row, rules)?,
                ),
            };
            if let Some((since, ..)) = swap.running_period(today).filter(|_| swap.fixing.is_nan()) {
                return Err(roles::lacks_fixing(row, "fixing", name, since));
            }
            matured.extend((swap.floating.end() <= today).then_some(name));
            swaps.push(swap);
        }
        roles::warn_if_matured(&matured, report);
        Fractions { rows: &self.rows, role: "rate", values: &self.rate }.warn_if_scaled(report);
        cells::check_fractions(&self.rows, "spread", &self.spread, report);
        cells::check_fractions(&self.rows, "fixing", &self.fixing, report);

        let grid = exposure::grid(
            today,
            swaps.iter().map(|swap| swap.floating.end()).fold(today, i32::max),
            options.grid_months as i32,
        );
        let times = grid.iter().map(|&day| dates::years(today, day)).collect();
        let [threshold, own_threshold] =
            [options.threshold, options.own_threshold].map(|threshold| threshold.unwrap_or(f64::INFINITY));
        let set = NettingSet { today, swaps, grid, netting: options.netting, threshold, own_threshold };
        let size = set.size(model);
        limits::affordable(
            scenarios * size.positions.max(size.payments / 200.0),
            2e6,
            "grid_months",
            "Use fewer swaps, exposure dates or curve nodes.",
        )?;
        limits::affordable(
            scenarios * size.cost_per_path * options.paths as f64,
            3e12,
            "paths",
            "Use fewer paths, swaps or exposure dates.",
        )?;
        // Forty chunks or more give the chart of the running CVA its points.
        let blocks = ((1e8 / size.cost_per_path) as u64).min(options.paths / 40) / BLOCK as u64;
        let source = Source::Swaps(Swaps { set, model, paths: options.paths, per_chunk: blocks.max(1) * BLOCK as u64 });
        Ok(Exposure { times, source, is_discounted: false })
    }
}
