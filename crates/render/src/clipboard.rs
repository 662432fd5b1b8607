//! A result table in the two forms that spreadsheets and word processors paste.

use plumbline_schema::format;
use plumbline_schema::results::{Cell, Field, Row};

use crate::markup::escaped;

/// Tab-separated, with numbers at full precision.
pub fn as_text(columns: &[Field], rows: &[&Row]) -> String {
    let plain = |field: &Field, row: &Row| match row.get(&field.name).unwrap_or(&Cell::Null) {
        Cell::Null => String::new(),
        Cell::Number(number) => number.to_string(),
        cell => inert(&field.unit.cell(cell)),
    };
    let header = columns.iter().map(|field| inert(&field.label)).collect::<Vec<_>>();
    let body = rows.iter().map(|row| columns.iter().map(|field| plain(field, row)).collect::<Vec<_>>());
    std::iter::once(header).chain(body).map(|cells| cells.join("\t") + "\n").collect()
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
    use plumbline_schema::format::Unit;

    use super::*;

    #[test]
    fn a_label_stays_text_in_both_forms() {
        let columns = [Field::new("grade", "Grade", Unit::Text), Field::new("pd", "PD", Unit::Percent)];
        let row =
            Row::from([("grade".into(), Cell::Text("=<b>1\t2".into())), ("pd".into(), Cell::Number(0.012_345_6))]);
        assert_eq!(as_text(&columns, &[&row]), "Grade\tPD\n'=<b>1 2\t0.0123456\n");
        assert!(
            as_html(&columns, &[&row])
                .contains("<td x:str>'=&lt;b&gt;1 2</td><td align=\"right\" x:num=\"0.0123456\">1.23%</td>")
        );
    }
}
