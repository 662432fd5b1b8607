//! A table of credit spreads or survival probabilities, and the survival curves that it gives.

use plumbline_method::data::frame::Rows;
use plumbline_method::data::terms::{Terms, Written};
use plumbline_method::prelude::*;
use plumbline_stats::valuation::credit_curve::{self, Cds};
use plumbline_stats::valuation::curve::{self, Curve, Interpolation};
use plumbline_stats::valuation::dates::{self, Day, Term};

use crate::cells::{self, Fractions, Node, Row, optional};
use crate::curve_table::{self, CurveColumns};
use crate::settings::CurveOptions;
use crate::wording;

const MOST_SPREADS: usize = 100;

pub(super) fn spread_role() -> Role<Vec<f64>> {
    Role::positive("Spread")
        .help("The running par spread, as a fraction: 100 bp is 0.01.")
        .named(&["spread", "cds"])
        .keeping_blanks()
}

pub(super) fn recovery(label: &str) -> Setting<f64> {
    Setting::fraction(label).at_least(0.0).default(0.4)
}

pub(super) fn imm_dates() -> Setting<bool> {
    Setting::flag("Tenors end on IMM dates").help("The next 20 March, June, September or December.").advanced()
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CreditModel {
    Bootstrap,
    Shortcut,
}

const CREDIT_MODELS: &[(&str, &str, CreditModel)] = &[
    ("bootstrap", "Bootstrap", CreditModel::Bootstrap),
    ("shortcut", "Shortcut: spread / (1 − recovery)", CreditModel::Shortcut),
];

options! {
    pub(super) struct CreditOptions {
        recovery: f64 = recovery("Recovery rate"),
        credit_model: CreditModel = Setting::choice("Survival from spreads", CREDIT_MODELS).advanced(),
        imm_dates: bool = imm_dates(),
    }
}

impl CreditOptions {
    pub(super) fn reading(&self) -> Reading {
        Reading { imm_dates: self.imm_dates, shortcut: self.credit_model == CreditModel::Shortcut }
    }
}

pub(super) fn survival_role() -> Role<Option<Vec<f64>>> {
    optional(Role::probability("Survival").named(&["survival"])).instead_of("spread")
}

columns! {
    pub(super) struct CreditTable as "One row per maturity: its term, and a CDS or bond spread or else the \
        probability of surviving to it." {
        term: Terms = curve_table::term_role(),
        spread: Option<Vec<f64>> = spread_role().optional(),
        survival: Option<Vec<f64>> = survival_role(),
    }
}

/// A CDS's last day, which is after the valuation date.
pub(super) fn maturity(row: Row, role: &str, written: &Written, today: Day, imm_dates: bool) -> Result<Day> {
    let day = row.date(role, written, today, today)?;
    match if imm_dates && !matches!(written.term, Term::Date(_)) { dates::next_imm(day) } else { day } {
        day if day > today => Ok(day),
        _ => Err(row.invalid(
            role,
            &written.text,
            ", which is not after the valuation date. Check that date, or remove the row.",
        )),
    }
}

/// One party's quotes in order of maturity.
pub(super) struct Credit<'a> {
    pub(super) nodes: Vec<Node<'a>>,
    /// Spreads, or the average hazards of a table of survival.
    pub(super) quotes: Vec<f64>,
    source: Source<'a>,
}

enum Source<'a> {
    Survival,
    Shortcut,
    Bootstrap { today: Day, maturities: Vec<Day>, column: Fractions<'a> },
}

/// How spreads become survival.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) imm_dates: bool,
    pub(super) shortcut: bool,
}

impl CreditTable {
    pub(super) fn read(&self, options: &CurveOptions, reading: Reading, report: &mut Report) -> Result<Credit<'_>> {
        cells::check_fractions(&self.rows, "spread", &self.spread, report);
        let columns =
            CreditColumns { rows: &self.rows, term: &self.term, spread: &self.spread, survival: &self.survival };
        columns.read(&cells::each(&self.rows).collect::<Vec<_>>(), options, reading)
    }
}

/// The columns that hold the credit of one party or of several.
#[derive(Clone, Copy)]
pub(super) struct CreditColumns<'a> {
    pub(super) rows: &'a Rows,
    pub(super) term: &'a Terms,
    pub(super) spread: &'a Option<Vec<f64>>,
    pub(super) survival: &'a Option<Vec<f64>>,
}

impl<'a> CreditColumns<'a> {
    /// `members` are one party's rows.
    pub(super) fn read(self, members: &[Row<'a>], options: &CurveOptions, reading: Reading) -> Result<Credit<'a>> {
        let Some(survival) = self.survival else {
            let column =
                Fractions { rows: self.rows, role: "spread", values: self.spread.as_deref().unwrap_or_default() };
            return Credit::of_spreads(members, self.term, column, options.today()?, reading);
        };
        cells::limit(self.rows, members.len(), 2000, "row")?;
        if let Some(row) = members.iter().find(|row| survival[row.index] == 0.0) {
            return Err(row.invalid(
                "survival",
                "0",
                ", but a probability of survival must be above 0. Remove the row.",
            ));
        }
        let columns = CurveColumns { rows: self.rows, terms: self.term, role: "survival", values: survival };
        let nodes = columns.nodes(members, options)?;
        Ok(Credit { nodes: nodes.nodes, quotes: nodes.rates, source: Source::Survival })
    }
}

impl<'a> Credit<'a> {
    pub(super) fn of_spreads(
        members: &[Row<'a>],
        terms: &'a Terms,
        column: Fractions<'a>,
        today: Day,
        reading: Reading,
    ) -> Result<Self> {
        column.rows.require(1)?;
        cells::limit(column.rows, members.len(), MOST_SPREADS, "spread")?;
        let mut quotes = Vec::new();
        for &row in members {
            let written = row.term("term", terms)?;
            let day = maturity(row, "term", written, today, reading.imm_dates)?;
            quotes.push((
                Node { row, written, time: dates::years(today, day) },
                day,
                row.number("spread", column.values)?,
            ));
        }
        cells::sort_nodes(&mut quotes, "term", |quote| quote.0)?;
        let maturities = quotes.iter().map(|quote| quote.1).collect();
        let source = if reading.shortcut { Source::Shortcut } else { Source::Bootstrap { today, maturities, column } };
        Ok(Self {
            nodes: quotes.iter().map(|quote| quote.0).collect(),
            quotes: quotes.iter().map(|quote| quote.2).collect(),
            source,
        })
    }

    /// Empty unless the quotes are bootstrapped.
    pub(super) fn maturities(&self) -> &[Day] {
        if let Source::Bootstrap { maturities, .. } = &self.source { maturities } else { &[] }
    }

    /// How far the discount curve is used.
    pub(super) fn discounts_until(&self) -> f64 {
        self.nodes.last().filter(|_| !self.maturities().is_empty()).map_or(0.0, |node| node.time)
    }

    /// With `size` added to one spread, or to all. The error is the position of a spread that no hazard fits.
    pub(super) fn bumped(&self, curve: &Curve, recovery: f64, which: Option<usize>, size: f64) -> Result<Curve, usize> {
        let hazards = match &self.source {
            Source::Survival => curve::bump(&self.quotes, which, size / (1.0 - recovery)),
            Source::Shortcut => {
                curve::bump(&self.quotes, which, size).iter().map(|spread| spread / (1.0 - recovery)).collect()
            }
            Source::Bootstrap { today, maturities, .. } => {
                let swaps: Vec<Cds> = maturities.iter().map(|&day| Cds::new(*today, day, curve)).collect();
                return credit_curve::bootstrap(&swaps, &curve::bump(&self.quotes, which, size), recovery);
            }
        };
        Ok(Curve::new(&self.nodes.iter().map(|node| node.time).collect::<Vec<_>>(), &hazards, Interpolation::LogLinear))
    }

    /// With `size` added to every spread.
    pub(super) fn survival(&self, curve: &Curve, recovery: f64, size: f64) -> Result<Curve> {
        self.bumped(curve, recovery, None, size).map_err(|index| {
            let Node { row: Row { rows, index: row }, written, .. } = self.nodes[index];
            let message = format!(
                "No hazard rate from −1 to 20 reprices the {} spread in row {}{}, given the spreads before it. Check \
                 it, its neighbours and the recovery rate.",
                wording::label(&written.text),
                rows.data_row(row),
                if size == 0.0 { "" } else { " once spreads rise by 1 bp" }
            );
            let error = Error::degenerate_data(message)
                .at_role(rows.input(), "spread")
                .at_cell(rows.column("spread"), rows.data_row(row));
            if let Source::Bootstrap { column, .. } = &self.source { column.blame(error) } else { error }
        })
    }

    /// The terms up to which survival rises, as a list.
    pub(super) fn rising_terms(&self, survival: &Curve) -> Option<String> {
        // A level stretch of a table of survival can come out a rounding below 0.
        let rising = self.nodes.iter().zip(survival.discrete_forwards()).filter(|(_, hazard)| **hazard < -1e-13);
        Some(format::list(rising.map(|(node, _)| wording::label(&node.written.text)))).filter(|terms| !terms.is_empty())
    }

    /// `whose` opens a sentence.
    pub(super) fn warn_if_rising(&self, whose: &str, survival: &Curve, report: &mut Report) {
        if let Some(terms) = self.rising_terms(survival) {
            report.warn(
                "negative_hazard",
                format!(
                    "{whose} survival rises on the way to {terms}, which no real curve does. Check the quotes there."
                ),
            );
        }
    }
}
