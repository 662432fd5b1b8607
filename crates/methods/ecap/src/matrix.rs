//! A correlation matrix given as a table, and its heat map.

use std::ops::RangeInclusive;

use plumbline_method::prelude::*;
use plumbline_stats::capital::correlation_matrix::Correlations;
use plumbline_stats::capital::pairs_of;

use super::checks;
use super::roles::NamedColumns;

/// A matrix may miss symmetry, and 1 on its diagonal, by this much.
const ROUNDING: f64 = 1e-6 + 1e-15;
const MOST_IN_HEAT_MAP: usize = 60;

columns! {
    pub(crate) struct MatrixTable as "A square matrix of correlations. Its rows are in the order of the chosen columns." {
        values: NamedColumns = Role::number("Correlations")
            .help("A blank cell takes the value across the diagonal.")
            .keeping_blanks()
            .several(),
        name: Option<Labels> = Role::identifier("Name")
            .help("Each row's name. Without it, the columns' names are used.")
            .named_exactly(&["name", "sector", "factor", "variable", "risk"])
            .optional(),
    }
}

pub(crate) struct Matrix {
    pub(crate) names: Vec<String>,
    pub(crate) correlations: Correlations,
    input: String,
}

impl MatrixTable {
    pub(crate) fn checked(self, sizes: RangeInclusive<usize>) -> Result<Matrix> {
        let (input, size) = (self.rows.input().to_owned(), self.values.len());
        checks::list(&input, "values", &self.values, sizes)?;
        if self.rows.count() != size {
            let message = format!(
                "The matrix has {} and {}, but must be square. Choose one column for each row.",
                format::counted(self.rows.count() as f64, "row"),
                format::counted(size as f64, "column"),
            );
            return Err(Error::invalid_data(message).at_role(&input, "values"));
        }
        (0..size).try_for_each(|place| self.entry(place, place).map(drop))?;
        let entries = pairs_of(size).map(|(row, column)| self.entry(row, column)).collect::<Result<Vec<f64>>>()?;
        let names = match &self.name {
            None => self.values.iter().map(|column| column.0.clone()).collect(),
            Some(labels) => distinct_names(&self.rows, labels)?,
        };
        Ok(Matrix { names, correlations: Correlations::from_pairs(size, entries), input })
    }

    fn entry(&self, row: usize, column: usize) -> Result<f64> {
        let fault = |row: usize, column: usize, problem: &str| {
            let ((name, cells), data_row) = (&self.values[column], self.rows.data_row(row));
            let cell =
                if cells[row].is_nan() { "is blank".to_owned() } else { format!("holds {}", as_given(cells[row])) };
            let error = Error::invalid_data(format!("Column {name}, row {data_row} {cell}, but {problem}"));
            Err(error.at_role(self.rows.input(), "values").at_cell(name, data_row))
        };
        let (cell, mirror) = (self.values[column].1[row], self.values[row].1[column]);
        match () {
            () if row == column && (cell - 1.0).abs() <= ROUNDING => Ok(1.0),
            () if row == column => fault(
                row,
                column,
                "the diagonal must be 1. Check that the columns are chosen in the order of the rows.",
            ),
            () if cell.abs() > 1.0 => fault(row, column, "a correlation must be from −1 to 1. Correct the cell."),
            () if mirror.abs() > 1.0 => fault(column, row, "a correlation must be from −1 to 1. Correct the cell."),
            () if cell.is_nan() && mirror.is_nan() => {
                fault(row, column, "so is the cell across the diagonal. Fill in one.")
            }
            () if (cell - mirror).abs() > ROUNDING => fault(
                row,
                column,
                &format!("the cell across the diagonal holds {}. The matrix must be symmetric.", as_given(mirror)),
            ),
            () => Ok((cell.min(mirror) + cell.max(mirror)) / 2.0),
        }
    }
}

/// Each row's label in the role `name`, which no two rows may share.
pub(crate) fn distinct_names(rows: &plumbline_method::data::frame::Rows, labels: &Labels) -> Result<Vec<String>> {
    let mut is_taken = vec![false; labels.names.len()];
    let name = |row: usize| {
        let name = &labels.names[labels.code(row)];
        if std::mem::replace(&mut is_taken[labels.code(row)], true) {
            return Err(rows.invalid("name", row, name, ", as an earlier row does. Give each row its own name."));
        }
        Ok(name.clone())
    };
    (0..rows.count()).map(name).collect()
}

impl Matrix {
    /// The correlations of these names. `kind` says what they are, such as "sector".
    pub(crate) fn among<T: AsRef<str>>(&self, wanted: &[T], kind: &str) -> Result<Correlations> {
        let place = |wanted: &T| {
            self.names.iter().position(|name| name == wanted.as_ref()).ok_or_else(|| {
                let message = format!(
                    "The correlation matrix has no {kind} \"{}\": its names are {}. Add it, or correct the name.",
                    wanted.as_ref(),
                    format::list(&self.names),
                );
                Error::invalid_data(message).at_input(&self.input)
            })
        };
        Ok(self.correlations.among(&wanted.iter().map(place).collect::<Result<Vec<usize>>>()?))
    }
}

pub(crate) fn correlation_scale() -> Axis {
    Axis::linear("Correlation", Unit::Decimal)
}

/// `measured` is the colour scale. The diagonal is left empty.
pub(crate) fn heat_map<T: AsRef<str>>(
    title: &str,
    measured: Axis,
    names: &[T],
    at: impl Fn(usize, usize) -> f64,
) -> Chart {
    let shown = names.len().min(MOST_IN_HEAT_MAP);
    let title = if shown < names.len() { format!("{title}, among the first {shown}") } else { title.to_owned() };
    let axis = || Axis::categories("", names[..shown].iter().map(AsRef::as_ref));
    let cells = pairs_of(shown).flat_map(|(first, second)| [(first, second), (second, first)]);
    Chart::new(title, axis(), axis()).second_axis(measured).layer(
        "",
        Mark::Heat,
        Tone::Primary,
        cells.map(|(row, column)| Point::new(column as f64, row as f64).with_value(at(row, column))),
    )
}
