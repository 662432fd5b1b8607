//! A table that holds several curves, each under its name.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::Curve;

use crate::cells::{self, Row, optional};
use crate::curve_table::{self, CurveColumns};
use crate::settings::CurveOptions;
use crate::wording;

columns! {
    pub(crate) struct CurvesTable as "One row per node: its term, its zero rate or discount factor, and the curve's \
        name if there are several." {
        name: Option<Labels> =
            optional(Role::group("Curve name").named(&["curve_name"]).named_exactly(&["name", "curve", "currency"])),
        term: Terms = curve_table::shared_term_role(),
        rate: Option<Vec<f64>> = curve_table::rate_role().optional(),
        discount: Option<Vec<f64>> = curve_table::discount_role(),
    }
}

/// In order of name.
#[derive(Default)]
pub(crate) struct NamedCurves<'a> {
    /// Empty for a curve that has none.
    pub(crate) names: Vec<&'a str>,
    pub(crate) curves: Vec<Curve>,
}

impl CurvesTable {
    pub(crate) fn read(&self, options: &CurveOptions, report: &mut Report) -> Result<NamedCurves<'_>> {
        self.rows.require(1)?;
        let columns = CurveColumns::new(&self.rows, &self.term, &self.rate, &self.discount, report);
        let name = |row: &Row| row.label(&self.name).unwrap_or_default();
        let mut rows: Vec<Row> = cells::each(&self.rows).collect();
        rows.arrange_by_key(name);
        let mut named = NamedCurves::default();
        for rows in rows.chunk_by(|left, right| name(left) == name(right)) {
            named.names.push(name(&rows[0]));
            named.curves.push(columns.nodes(rows, options)?.curve(options.interpolation)?);
        }
        Ok(named)
    }
}

impl NamedCurves<'_> {
    /// The position of the curve that a cell names.
    pub(crate) fn find(&self, row: Row, role: &str, name: &str) -> Result<usize> {
        self.names.binary_search(&name).map_err(|_| {
            let known: Vec<&str> = self.names.iter().copied().filter(|name| !name.is_empty()).collect();
            row.unknown_label(role, name, &known, &format!(", which is the name of no curve. {}.", self.remedy()))
        })
    }

    /// For a name that is no curve's. It opens a sentence.
    pub(crate) fn remedy(&self) -> String {
        match format::list(self.names.iter().filter(|name| !name.is_empty()).map(|name| wording::label(name))) {
            _ if self.names.is_empty() => "Give a table of curves".to_owned(),
            names if names.is_empty() => "Choose a column for the curves' names".to_owned(),
            names => format!("The curves are {names}"),
        }
    }

    pub(crate) fn warn_if_extrapolated(&self, curve: usize, used_until: f64, report: &mut Report) {
        let name = format!("The curve {}", wording::label(self.names[curve]));
        curve_table::warn_if_extrapolated(name.trim_end(), &self.curves[curve], used_until, report);
    }
}
