//! Tables that are built in memory. Each of their rows knows the file and the line that it came from.

use serde::{Deserialize, Serialize};

use crate::grid::LineNumbers;
use crate::rules::Rules;
use crate::table::settings_by_column;
use crate::{Column, ColumnBuilder, Layout, Notice, ReadError, Settings, Table};

/// Where the rows of a built table came from, and what the reader noticed in those files.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Ancestry {
    is_built: bool,
    /// The file of the rows from each of these on.
    files: Vec<(usize, usize)>,
    names: Vec<String>,
    /// Codes and messages.
    notices: Vec<(String, String)>,
}

/// Collects the origin of each row of a new table.
#[derive(Default)]
pub struct TableBuilder {
    rows: usize,
    lines: LineNumbers,
    ancestry: Ancestry,
    has_uncalculated: bool,
}

impl TableBuilder {
    /// Takes over what the reader noticed in a table that the new one rests on.
    pub fn inherit(&mut self, table: &Table) {
        let own = table
            .notices()
            .iter()
            .map(|notice| (notice.code.to_owned(), format!("{}: {}", table.name, notice.message)));
        for notice in own.chain(table.inherited_notices().iter().cloned()) {
            if !self.ancestry.notices.contains(&notice) {
                self.ancestry.notices.push(notice);
            }
        }
        self.has_uncalculated |= table.layout().has_uncalculated;
    }

    pub fn push_row(&mut self, file: &str, line: u32) {
        let Ancestry { files, names, .. } = &mut self.ancestry;
        if files.last().is_none_or(|&(_, last)| names[last] != file) {
            let known = names.iter().position(|name| name == file);
            files.push((self.rows, known.unwrap_or(names.len())));
            names.extend(known.is_none().then(|| file.to_owned()));
        }
        self.lines.push(self.rows, line);
        self.rows += 1;
    }

    /// Each column has a cell for every row.
    pub fn finish(self, columns: Vec<Column>) -> Table {
        Table {
            name: String::new(),
            columns,
            rows: self.rows,
            lines: self.lines,
            layout: Layout { has_uncalculated: self.has_uncalculated, ..Layout::default() },
            notices: Vec::new(),
            ancestry: Ancestry { is_built: true, ..self.ancestry },
        }
    }
}

impl Table {
    /// Gives it the name by which messages call it, which is its file's if it has one.
    pub fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_built(&self) -> bool {
        self.ancestry.is_built
    }

    /// The name of the file that a row came from. [`Self::line`] is its line there.
    pub fn file(&self, row: usize) -> &str {
        let Ancestry { files, names, .. } = &self.ancestry;
        let before = &files[..files.partition_point(|&(start, _)| start <= row)];
        before.last().and_then(|&(_, file)| names.get(file)).unwrap_or(&self.name)
    }

    /// How a message ends "line 5 of": with the file's name, unless the table is that file itself.
    pub fn file_in_words(&self, row: usize) -> &str {
        if self.ancestry.is_built { self.file(row) } else { "the file" }
    }

    /// The first row after this one that comes from another file.
    pub(crate) fn next_file(&self, row: usize) -> Option<usize> {
        let files = &self.ancestry.files;
        files.get(files.partition_point(|&(start, _)| start <= row)).map(|&(start, _)| start)
    }

    /// The codes and messages of what the reader noticed in the files that a built table rests on.
    pub fn inherited_notices(&self) -> &[(String, String)] {
        &self.ancestry.notices
    }

    /// These rows, with their cells as they are written.
    pub fn take(&self, rows: &[usize]) -> Self {
        let mut table = TableBuilder::default();
        table.inherit(self);
        rows.iter().for_each(|&row| table.push_row(self.file(row), self.line(row)));
        let take_cells = |column: &Column| {
            let mut builder = ColumnBuilder::copying(column.kind(), &[column], false);
            // The cells of a single column are copied as written, which never fails.
            rows.iter().for_each(|&row| _ = builder.copy(column, row..row + 1));
            builder.finish(column.name())
        };
        table.finish(self.columns.iter().map(take_cells).collect())
    }

    pub fn add_notice(&mut self, notice: Notice) {
        self.notices.push(notice);
    }

    pub fn rename(&mut self, position: usize, name: String) {
        if let Some(column) = self.columns.get_mut(position) {
            column.name = name;
        }
    }

    /// The column has a cell for every row.
    pub fn push(&mut self, column: Column) {
        self.columns.push(column);
    }

    /// With these settings applied on top of the way in which its columns are read. Those of a file's layout do not apply.
    pub fn with_settings(mut self, settings: &Settings) -> Result<Self, ReadError> {
        let names = self.columns.iter().map(|column| (column.name(), &column.other_names[..]));
        let by_column = settings_by_column(names, settings)?;
        let concern_all = !settings.missing.is_empty() || settings.decimal.is_some() || settings.date_order.is_some();
        for (column, own) in self.columns.iter_mut().zip(by_column) {
            if concern_all || own.is_some() {
                let rules = Rules::of(column).with(settings, &own.unwrap_or_default());
                let (cells, other_names) = (std::mem::take(&mut column.cells), std::mem::take(&mut column.other_names));
                *column = Column { other_names, ..rules.column(column.name.clone(), cells, self.rows) };
            }
        }
        self.layout.decimal = settings.decimal.or(self.layout.decimal);
        self.layout.date_order = settings.date_order.or(self.layout.date_order);
        Ok(self)
    }
}
