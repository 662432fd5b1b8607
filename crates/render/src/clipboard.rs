//! A result table in the forms that spreadsheets and word processors paste or open.

use plumbline_schema::csv;
use plumbline_schema::format::{self, Unit};
use plumbline_schema::results::{Cell, Field, Row};

use crate::markup::escaped;

/// Tab-separated, with numbers at full precision.
pub fn as_text(columns: &[Field], rows: &[&Row]) -> String {
    plain_rows(columns, rows).map(|cells| cells.join("\t") + "\n").collect()
}

/// The same cells for a file. The byte-order mark tells Excel that it is UTF-8.
pub fn as_csv(columns: &[Field], rows: &[&Row]) -> String {
    let mut writer = csv::Writer::default();
    for cells in plain_rows(columns, rows) {
        cells.iter().for_each(|cell| writer.cell(cell));
        writer.end_row();
    }
    format!("\u{feff}{}", writer.finish())
}

fn plain_rows(columns: &[Field], rows: &[&Row]) -> impl Iterator<Item = Vec<String>> {
    let plain = |field: &Field, row: &Row| match row.get(&field.name).unwrap_or(&Cell::Null) {
        Cell::Null => String::new(),
        Cell::Number(day) if field.unit == Unit::Date => format::date(*day),
        Cell::Number(number) => number.to_string(),
        cell => inert(&field.unit.cell(cell)),
    };
    let header = columns.iter().map(|field| inert(&field.label)).collect::<Vec<_>>();
    let body = rows.iter().map(move |row| columns.iter().map(|field| plain(field, row)).collect::<Vec<_>>());
    std::iter::once(header).chain(body)
}

/// As shown on the page. Excel takes each number at full precision from `x:num`, and keeps labels as text.
pub fn as_html(columns: &[Field], rows: &[&Row]) -> String {
    let cell = |field: &Field, row: &Row| match row.get(&field.name).unwrap_or(&Cell::Null) {
        Cell::Null => "<td></td>".to_owned(),
        Cell::Number(number) => {
            format!(
                "<td align=\"right\" x:num=\"{number}\">{}</td>",
                escaped(&field.unit.number(*number).replace('−', "-"))
            )
        }
        cell => format!("<td x:str>{}</td>", escaped(&inert(&field.unit.cell(cell)))),
    };
    let header: String = columns.iter().map(|field| format!("<th>{}</th>", escaped(&inert(&field.label)))).collect();
    let body: String = rows
        .iter()
        .map(|row| format!("<tr>{}</tr>", columns.iter().map(|field| cell(field, row)).collect::<String>()))
        .collect();
    format!("<table xmlns:x=\"urn:schemas-microsoft-com:office:excel\"><tr>{header}</tr>{body}</table>")
}

/// Text that no spreadsheet takes for a formula, or for more than one cell.
fn inert(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    let is_risky = format::reads_as_formula(&text) || text.trim_start().starts_with('"');
    if is_risky { format!("'{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_stays_text_in_both_forms() {
        let columns = [Field::new("grade", "Grade", Unit::Text), Field::new("pd", "PD", Unit::Percent)];
        let row =
            Row::from([("grade".into(), Cell::Text("=<b>1\t2".into())), ("pd".into(), Cell::Number(0.012_345_6))]);
        assert_eq!(as_text(&columns, &[&row]), "Grade\tPD\n'=<b>1 2\t0.0123456\n");
        assert_eq!(as_csv(&columns, &[&row]), "\u{feff}Grade,PD\n'=<b>1 2,0.0123456\n");
        assert!(
            as_html(&columns, &[&row])
                .contains("<td x:str>'=&lt;b&gt;1 2</td><td align=\"right\" x:num=\"0.0123456\">1.23%</td>")
        );
    }
}
