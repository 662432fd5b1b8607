//! Writes comma-separated text in which a spreadsheet takes no user's text for a formula.

use crate::format;

#[derive(Default)]
pub struct Writer {
    text: String,
    cells_in_row: usize,
    row_start: usize,
}

impl Writer {
    /// Text that a spreadsheet might run gets an apostrophe first. A number such as `-1.5` needs none.
    pub fn cell(&mut self, cell: &str) {
        if self.cells_in_row > 0 {
            self.text.push(',');
        }
        self.cells_in_row += 1;
        let guard = if format::reads_as_formula(cell) { "'" } else { "" };
        // Whatever a reader might take for the separator is quoted.
        if cell.contains([',', ';', '\t', '|', '"', '\n', '\r']) {
            self.text.extend(["\"", guard, &cell.replace('"', "\"\""), "\""]);
        } else {
            self.text.extend([guard, cell]);
        }
    }

    pub fn end_row(&mut self) {
        // Readers skip an empty line, and would lose a row of one blank cell.
        if self.text.len() == self.row_start {
            self.text.push_str("\"\"");
        }
        self.text.push('\n');
        self.cells_in_row = 0;
        self.row_start = self.text.len();
    }

    pub fn finish(self) -> String {
        self.text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_no_row_is_lost() {
        let mut writer = Writer::default();
        for row in [&["=1+1", "-1.5", "a,\"b\"", "", "@x\ny"][..], &[""]] {
            row.iter().for_each(|cell| writer.cell(cell));
            writer.end_row();
        }
        assert_eq!(writer.finish(), "'=1+1,-1.5,\"a,\"\"b\"\"\",,\"'@x\ny\"\n\"\"\n");
    }
}
