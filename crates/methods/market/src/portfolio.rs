//! A table of factors by day and a table of positions, joined.

use plumbline_method::common::limits::extreme_size;
use plumbline_method::data::frame::Rows;
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::autocorrelation;
use plumbline_stats::market::portfolio::{self, Covariance, Position};
use plumbline_stats::market::series::{self, Transform};

use super::series_input::{self, Column};
use super::timeline::{self, Timeline};
use super::{checks, settings, wording};

pub(crate) const LEAST_DAYS: usize = 30;

pub(crate) fn factors_role() -> Role<Vec<(String, Vec<f64>)>> {
    Role::number("Risk factors").help("Levels or changes, one column for each factor.").keeping_blanks().several()
}

columns! {
    pub(crate) struct Factors as "One row per day, with a column for each risk factor." {
        factors: Vec<(String, Vec<f64>)> = factors_role(),
        time: Option<Labels> = timeline::role().keeping_blanks(),
    }
}

/// Declares a table of positions, with any further roles.
macro_rules! positions {
    ($visibility:vis struct $name:ident { $($more:tt)* }) => {
        columns! {
            $visibility struct $name as "One row per position. Rows of one factor add up." {
                factor: Labels = Role::identifier("Factor")
                    .help("The name of a risk factor's column.")
                    .named(&["factor"]),
                delta: Vec<f64> = Role::number("Delta")
                    .help("The profit per unit rise in the factor.")
                    .named(&["delta"]),
                gamma: Option<Vec<f64>> = Role::number("Gamma")
                    .help("The second derivative. Blank is 0.")
                    .named(&["gamma"])
                    .keeping_blanks()
                    .optional(),
                transform: Option<Labels> = Role::identifier("Transform")
                    .help("none, difference, relative or log_difference. Blank takes the option.")
                    .named_exactly(&["transform"])
                    .keeping_blanks()
                    .optional(),
                $($more)*
            }
        }
    };
}
pub(crate) use positions;

positions! { pub(crate) struct Positions {} }

tables! {
    pub(crate) struct PortfolioTables {
        main: Factors = "Risk factors",
        positions: Positions = "Positions",
    }
}

/// The options that say how a history is read.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) transform: Transform,
    pub(crate) gaps: Gaps,
    pub(crate) window: Option<u64>,
}

impl Reading {
    /// How many of so many days the window keeps.
    pub(crate) fn days_of(self, available: usize) -> Result<usize> {
        let days = available.min(self.window.map_or(usize::MAX, settings::size));
        checks::enough(days, LEAST_DAYS, "usable day").map(|()| days)
    }
}

/// Every list but `factor_of_row` has one item for each factor, in the order of the role.
pub(crate) struct Portfolio {
    pub(crate) names: Vec<String>,
    pub(crate) positions: Vec<Position>,
    pub(crate) transforms: Vec<Transform>,
    pub(crate) last_levels: Vec<f64>,
    pub(crate) changes: Vec<Vec<f64>>,
    /// For each row of the positions.
    pub(crate) factor_of_row: Vec<usize>,
    pub(crate) timeline: Timeline,
}

/// For each row of a column of labels, the position of its label among `names`. `known` says what those are.
pub(crate) fn look_up(rows: &Rows, role: &str, labels: &Labels, names: &[String], known: &str) -> Result<Vec<usize>> {
    let places: Vec<Option<usize>> =
        labels.names.iter().map(|label| names.iter().position(|name| name == label)).collect();
    let place = |row: usize| {
        places[labels.code(row)].ok_or_else(|| {
            let problem = format!(
                ", which is not one of the {known} ({}). Correct the name, or choose that column too.",
                format::list(names)
            );
            rows.unknown_label(role, row, &labels.names[labels.code(row)], names, &problem)
        })
    };
    (0..rows.count()).map(place).collect()
}

/// For each row of a column that keeps blanks, the choice that it names.
pub(crate) fn choices<T: Copy>(
    rows: &Rows,
    role: &str,
    labels: Option<&Labels>,
    choices: &[(&str, &str, T)],
) -> Result<Vec<Option<T>>> {
    let choice = |row: usize| {
        let Some(name) = labels.and_then(|labels| labels.names.get(labels.get(row)?)) else { return Ok(None) };
        let found = choices.iter().find(|choice| choice.0 == name).ok_or_else(|| {
            let known: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
            rows.unknown_label(
                role,
                row,
                name,
                &known,
                &format!(", but it must be blank or one of {}.", known.join(", ")),
            )
        })?;
        Ok(Some(found.2))
    };
    (0..rows.count()).map(choice).collect()
}

/// Each factor's first entry that is not blank, from one entry for each row of the positions.
pub(crate) fn first_entries<T: Copy>(factor_of_row: &[usize], factors: usize, entries: &[Option<T>]) -> Vec<Option<T>> {
    let mut first = vec![None; factors];
    factor_of_row.iter().zip(entries).for_each(|(&factor, &entry)| first[factor] = first[factor].or(entry));
    first
}

/// `limit_exceeded` for amounts whose squares would overflow or vanish. `what` opens the message.
pub(crate) fn check_amounts(what: &str, input: &str, amounts: &[f64]) -> Result<()> {
    let problem = if amounts.iter().any(|amount| amount.is_nan()) { Some("too large") } else { extreme_size(amounts) };
    let Some(problem) = problem else { return Ok(()) };
    Err(Error::limit_exceeded(format!("{what} are {problem} to compute with. Check their units.")).at_input(input))
}

pub(crate) fn without_risk() -> Error {
    let message = "The portfolio has no risk here: its positions are zero, cancel out, or lie in factors that never \
        move. Check the positions and the factors.";
    Error::degenerate_data(message).at_role("positions", "delta")
}

impl Portfolio {
    pub(crate) fn read(main: Factors, held: &Positions, reading: Reading, report: &mut Report) -> Result<Self> {
        let names: Vec<String> = main.factors.iter().map(|(name, _)| name.clone()).collect();
        let factor_of_row = look_up(&held.rows, "factor", &held.factor, &names, "chosen risk factors")?;
        let mut positions = vec![Position::default(); names.len()];
        for (row, &factor) in factor_of_row.iter().enumerate() {
            positions[factor].delta += held.delta[row];
            positions[factor].gamma +=
                held.gamma.as_ref().and_then(|gamma| wording::if_defined(gamma[row])).unwrap_or(0.0);
        }
        let sizes: Vec<f64> = positions.iter().flat_map(|position| [position.delta, position.gamma]).collect();
        check_amounts("The positions", "positions", &sizes)?;
        let own = choices(&held.rows, "transform", held.transform.as_ref(), settings::TRANSFORMS)?;
        let transforms: Vec<Transform> = first_entries(&factor_of_row, names.len(), &own)
            .iter()
            .map(|own| own.unwrap_or(reading.transform))
            .collect();

        let columns: Vec<Column> = Column::several("factors", &main.factors).collect();
        let timeline = series_input::ordered(&main.rows, main.time, &columns, reading.gaps, report)?;
        let transformed = columns
            .iter()
            .zip(&transforms)
            .map(|(column, &transform)| column.transformed(&main.rows, &timeline, transform));
        let mut changes = transformed.collect::<Result<Vec<Vec<f64>>>>()?;
        let days = reading.days_of(changes.iter().map(Vec::len).min().unwrap_or(0))?;
        changes.iter_mut().for_each(|column| *column = series::last(column, days).to_vec());

        let persistent = names.iter().zip(&changes).filter(|(_, column)| autocorrelation::at_lag(column, 1) > 0.9);
        if let Some(factors) = wording::named("factor", persistent.map(|(name, _)| name)) {
            report.warn(
                "looks_like_levels",
                format!(
                    "Each value of {factors} is close to the one before, as levels \
                are. If they are levels, set a transform: the figures here treat them as daily changes."
                ),
            );
        }
        let timeline = timeline.last(days);
        let last_levels = columns.iter().map(|column| column.values[timeline.rows[days - 1]]).collect();
        Ok(Self { names, positions, transforms, last_levels, changes, factor_of_row, timeline })
    }

    pub(crate) fn days(&self) -> usize {
        self.timeline.rows.len()
    }

    pub(crate) fn daily_losses(&self, positions: &[Position]) -> Result<Vec<f64>> {
        let losses = portfolio::daily_losses(positions, &self.changes);
        check_amounts("The portfolio's daily losses", "positions", &losses).map(|()| losses)
    }

    pub(crate) fn covariance(&self, decay: Option<f64>) -> Result<Covariance> {
        let factors = self.names.len() as f64;
        let work = factors * factors * (self.days() as f64 + factors);
        checks::affordable(work, 4e9, "window", "Use fewer factors or a shorter window.")?;
        Ok(Covariance::of(&self.changes, decay))
    }
}
