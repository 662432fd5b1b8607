//! The table between two steps.

use std::rc::Rc;

use plumbline_schema::data::ColumnKind;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
use plumbline_table::{Kind, MAX_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Table, TableBuilder, plain_name};

use crate::Tables;
use crate::view::{NONE, Part, Picks, View, in_order, picked};

#[derive(Clone)]
pub(crate) struct Rows<'a> {
    /// What messages call it.
    pub(crate) title: String,
    pub(crate) columns: Vec<View<'a>>,
    /// The inputs that its rows came from, and each row's place among theirs.
    pub(crate) origins: Vec<&'a Table>,
    pub(crate) picks: Picks,
}

/// The name that is exactly this or, if only one fits, the same but for case and spacing.
pub(crate) fn position_of<'n>(wanted: &str, names: impl Iterator<Item = &'n str> + Clone) -> Option<usize> {
    names.clone().position(|name| name == wanted).or_else(|| {
        let wanted = plain_name(wanted);
        let mut alike = names.enumerate().filter(|(_, name)| plain_name(name) == wanted);
        alike.next().filter(|_| alike.next().is_none()).map(|(position, _)| position)
    })
}

pub(crate) fn check_size(rows: u64, columns: usize) -> Result<()> {
    if rows <= MAX_ROWS as u64 && columns <= MAX_COLUMNS && rows * columns as u64 <= MAX_CELLS as u64 {
        return Ok(());
    }
    Err(Error::limit_exceeded(format!(
        "The table would have {} and {}, which is past Plumbline's limit. Use fewer rows or columns.",
        format::counted(rows as f64, "row"),
        format::counted(columns as f64, "column")
    )))
}

impl<'a> Rows<'a> {
    pub(crate) fn of(entry: &'a str, tables: &'a dyn Tables) -> Result<Self> {
        if entry.is_empty() {
            return Err(Error::invalid_plan("No table is named. Choose one."));
        }
        let table = tables.table(entry)?;
        let picks = in_order(table.rows());
        let columns = table.columns().iter().map(|column| View {
            name: column.name().to_owned(),
            kind: column.kind(),
            parts: vec![Part::Input { entry, column }],
            picks: Rc::clone(&picks),
        });
        Ok(Self { title: table.name().to_owned(), columns: columns.collect(), origins: vec![table], picks })
    }

    pub(crate) fn count(&self) -> usize {
        self.picks.len()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.columns.iter().map(|column| column.name.as_str())
    }

    pub(crate) fn kinds(&self) -> Vec<(String, ColumnKind)> {
        let kind = |column: &View| match column.kind {
            Kind::Number => ColumnKind::Number,
            Kind::Date => ColumnKind::Date,
            Kind::Text => ColumnKind::Text,
        };
        self.columns.iter().map(|column| (column.name.clone(), kind(column))).collect()
    }

    /// Of the column that a step names under `key`.
    pub(crate) fn position(&self, key: &str, name: &str) -> Result<usize> {
        position_of(name, self.names()).ok_or_else(|| {
            let present = format::list(self.names().map(|name| format::shortened(name, 40)));
            Error::invalid_plan(match name {
                "" => format!("It needs a column for \"{key}\". Choose one of {present}."),
                _ => {
                    format!("There is no column \"{name}\" in {}, for \"{key}\". Choose one of {present}.", self.title)
                }
            })
        })
    }

    pub(crate) fn column(&self, key: &str, name: &str) -> Result<&View<'a>> {
        Ok(&self.columns[self.position(key, name)?])
    }

    pub(crate) fn columns_named(&self, key: &str, names: &[String]) -> Result<Vec<&View<'a>>> {
        let mut columns: Vec<&View> = Vec::new();
        for name in names {
            let column = self.column(key, name)?;
            if columns.iter().any(|earlier| std::ptr::eq(*earlier, column)) {
                return Err(Error::invalid_plan(format!("\"{key}\" lists {name} twice. Remove one of them.")));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// Adds a column on the right, unless its name is taken.
    pub(crate) fn push(&mut self, column: View<'a>) -> Result<()> {
        let plain = plain_name(&column.name);
        if column.name.trim().is_empty() {
            return Err(Error::invalid_plan("A new column has no name. Give it one."));
        }
        if let Some(taken) = self.names().find(|name| plain_name(name) == plain) {
            return Err(Error::invalid_plan(format!(
                "The new column {} cannot be added, because the table already has {taken}. Give one of them another name.",
                column.name
            )));
        }
        self.columns.push(column);
        Ok(())
    }

    /// These rows in this order, where [`NONE`] is a blank row.
    pub(crate) fn on_rows(&self, rows: &[u32]) -> Self {
        let mut known: Vec<(&Picks, Picks)> = vec![(&self.picks, picked(&self.picks, rows))];
        let mut columns = Vec::new();
        for column in &self.columns {
            let position =
                known.iter().position(|(before, _)| Rc::ptr_eq(before, &column.picks)).unwrap_or_else(|| {
                    known.push((&column.picks, picked(&column.picks, rows)));
                    known.len() - 1
                });
            columns.push(View { picks: Rc::clone(&known[position].1), ..column.clone() });
        }
        Self { title: self.title.clone(), columns, origins: self.origins.clone(), picks: Rc::clone(&known[0].1) }
    }

    pub(crate) fn with_only(&self, columns: &[&View<'a>]) -> Self {
        Self { columns: columns.iter().map(|&column| column.clone()).collect(), ..self.clone() }
    }

    fn file_and_line(&self, row: usize) -> Option<(&'a str, u32)> {
        let mut place = *self.picks.get(row).filter(|&&place| place != NONE)? as usize;
        for table in &self.origins {
            match place.checked_sub(table.rows()) {
                Some(beyond) => place = beyond,
                None => return Some((table.file(place), table.line(place))),
            }
        }
        None
    }

    /// "line 5 of loans.csv"
    pub(crate) fn place(&self, row: usize) -> String {
        match self.file_and_line(row) {
            Some((file, line)) => format!("line {line} of {file}"),
            None => format!("row {}", row + 1),
        }
    }

    /// `invalid_data` for a cell. `problem` follows its value and its place.
    pub(crate) fn invalid(&self, column: &View, row: usize, problem: &str) -> Error {
        let holds = match column.text(row) {
            "" => "is blank".to_owned(),
            text => format!("has \"{}\"", format::shortened(text, 40)),
        };
        Error::invalid_data(format!("Column {} {holds} on {}{problem}", column.name, self.place(row)))
    }

    /// Copies the cells. `inputs` are all the tables that it rests on.
    pub(crate) fn to_table(
        &self,
        tables: &dyn Tables,
        inputs: &[&str],
        progress: &mut dyn FnMut(f64),
    ) -> Result<Table> {
        let bytes: f64 = self.columns.iter().map(View::bytes).sum();
        if bytes > MAX_BYTES as f64 {
            return Err(Error::limit_exceeded(format!(
                "The table would take {} GB, which is past Plumbline's limit. Use fewer files, or save them with only the columns you need.",
                format::fixed(bytes / 1e9, 1)
            )));
        }
        let mut builder = TableBuilder::default();
        for input in inputs {
            builder.inherit(tables.table(input)?);
        }
        for row in 0..self.count() {
            let (file, line) = self.file_and_line(row).unwrap_or_default();
            builder.push_row(file, line);
        }
        let mut columns = Vec::new();
        for column in &self.columns {
            progress(columns.len() as f64 / self.columns.len() as f64);
            columns.push(column.copy_cells(tables)?);
        }
        Ok(builder.finish(columns))
    }
}
