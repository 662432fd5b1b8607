//! A table of zero rates or discount factors, read into a curve.

use plumbline_method::data::frame::Rows;
use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::{self, Curve, Interpolation};

use super::cells::{self, Fractions, Node, Row};
use super::settings::CurveOptions;
use super::wording;

const TERM_NAMES: &[&str] = &["term", "tenor", "maturity", "pillar"];
const EXACT_TERM_NAMES: &[&str] = &["date", "years", "time"];

pub(crate) fn term_role() -> Role<Terms> {
    Role::node("Term").named(TERM_NAMES).named_exactly(EXACT_TERM_NAMES).keeping_blanks()
}

/// For a table in which several curves may have a node at one term.
pub(crate) fn shared_term_role() -> Role<Terms> {
    Role::term("Term").named(TERM_NAMES).named_exactly(EXACT_TERM_NAMES).keeping_blanks()
}

pub(crate) fn rate_role() -> Role<Vec<f64>> {
    Role::number("Zero rate")
        .help("A fraction: 4% is 0.04.")
        .named(&["zero_rate", "spot_rate", "zero_yield"])
        .named_exactly(&["rate", "zero", "yield"])
        .keeping_blanks()
}

pub(crate) fn discount_role() -> Role<Option<Vec<f64>>> {
    let role = Role::positive("Discount factor").named(&["discount_factor"]).named_exactly(&["discount", "df"]);
    cells::optional(role).instead_of("rate")
}

columns! {
    pub(crate) struct CurveTable as "One row per node of the curve: its term, and its zero rate or its discount \
        factor." {
        term: Terms = term_role(),
        rate: Option<Vec<f64>> = rate_role().optional(),
        discount: Option<Vec<f64>> = discount_role(),
    }
}

impl CurveTable {
    pub(crate) fn read(&self, options: &CurveOptions, report: &mut Report) -> Result<Nodes<'_>> {
        let columns = CurveColumns::new(&self.rows, &self.term, &self.rate, &self.discount, report);
        columns.nodes(&cells::each(&self.rows).collect::<Vec<_>>(), options)
    }

    pub(crate) fn curve(&self, options: &CurveOptions, report: &mut Report) -> Result<Curve> {
        self.read(options, report)?.curve(options.interpolation)
    }
}

/// The columns that hold one curve or several.
#[derive(Clone, Copy)]
pub(crate) struct CurveColumns<'a> {
    pub(crate) rows: &'a Rows,
    pub(crate) terms: &'a Terms,
    /// `rate`, or a role that holds factors.
    pub(crate) role: &'static str,
    pub(crate) values: &'a [f64],
}

impl<'a> CurveColumns<'a> {
    pub(crate) fn new(
        rows: &'a Rows,
        terms: &'a Terms,
        rate: &'a Option<Vec<f64>>,
        discount: &'a Option<Vec<f64>>,
        report: &mut Report,
    ) -> Self {
        cells::check_fractions(rows, "rate", rate, report);
        let role = if rate.is_some() { "rate" } else { "discount" };
        Self { rows, terms, role, values: rate.as_deref().or(discount.as_deref()).unwrap_or_default() }
    }

    /// The curve in these rows, without a row at time 0.
    pub(crate) fn nodes(self, rows: &[Row<'a>], options: &CurveOptions) -> Result<Nodes<'a>> {
        let mut nodes = cells::nodes(rows, self.terms, options.clock()?)?;
        nodes.retain(|node| node.time > 0.0);
        if nodes.is_empty() {
            let message = "The curve has no node after the valuation date. Add at least one, or check that date.";
            return Err(Error::insufficient_data(message).at_input(self.rows.input()));
        }
        let rate = |node: &Node| {
            let value = node.row.number(self.role, self.values)?;
            let rate =
                if self.role == "rate" { options.continuous(value) } else { curve::rate_of_discount(value, node.time) };
            if (rate * node.time).abs() < 300.0 {
                return Ok(rate);
            }
            let error =
                node.row.invalid_number(self.role, value, ", which is too extreme to discount with. Correct it.");
            Err(if self.role == "rate" {
                Fractions { rows: self.rows, role: "rate", values: self.values }.blame(error)
            } else {
                error
            })
        };
        Ok(Nodes { rates: nodes.iter().map(rate).collect::<Result<_>>()?, nodes })
    }
}

/// In order of time, with their continuous zero rates.
pub(crate) struct Nodes<'a> {
    pub(crate) nodes: Vec<Node<'a>>,
    pub(crate) rates: Vec<f64>,
}

impl Nodes<'_> {
    pub(crate) fn times(&self) -> Vec<f64> {
        self.nodes.iter().map(|node| node.time).collect()
    }

    pub(crate) fn curve(&self, interpolation: Interpolation) -> Result<Curve> {
        let curve = Curve::new(&self.times(), &self.rates, interpolation);
        let Some(node) = curve.unfit_node().map(|index| self.nodes[index]) else { return Ok(curve) };
        let message = format!(
            "The forward rate up to {} is not above 0, so it cannot be kept positive. Choose another interpolation, \
             such as monotone_convex.",
            wording::label(&node.written.text)
        );
        Err(Error::degenerate_data(message).at_input(node.row.rows.input()))
    }
}

/// `name` opens a sentence, as "The curve" does.
pub(crate) fn warn_if_extrapolated(name: &str, curve: &Curve, used_until: f64, report: &mut Report) {
    if used_until > curve.end() + 0.05 {
        let (end, used) = (format::fixed(curve.end(), 2), format::fixed(used_until, 2));
        report.warn(
            "extrapolated",
            format!("{name} ends at {end} years and is used up to {used}, with its last forward held level."),
        );
    }
}

/// Times at which to draw a curve up to `end`, with both sides of each node so that a jump stands upright.
pub(crate) fn drawing_times(curve: &Curve, end: f64) -> Vec<f64> {
    let nodes = curve.times().iter().filter(|&&time| time <= end).flat_map(|&time| [time * (1.0 - 1e-9), time]);
    // The short end is where curves bend most.
    plumbline_stats::data::quantile::sorted(
        (0..=400).map(|step| end * (f64::from(step) / 400.0).powf(1.5)).chain(nodes),
    )
}
