//! Writes a document as one HTML file, for the screen and for print.

use plumbline_schema::format;

use super::document::{
    Block, CHART_SCALE, Caption, Document, Figure, Finding, Heading, Status, Style, TEXT_WIDTH, anchor,
};
use super::table::{Column, Entry, Kind, Table};
use crate::markup::escaped;

const STYLE: &str = include_str!("report.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

pub(super) fn write(document: &Document) -> String {
    let (title, subtitle) = (escaped(&document.title), escaped(&document.subtitle));
    // With every character as an escape, a title cannot end its string or the style sheet.
    let footer: String =
        format::shortened(&document.title, 80).chars().map(|character| format!("\\{:06x}", character as u32)).collect();
    let colours = Status::ALL.map(|status| {
        let (ink, background) = status.colours();
        format!(".{} {{ --ink: #{ink}; --tint: #{background}; }}\n", look(status).0)
    });
    let colours = colours.concat();
    let contents: String = document.contents().map(contents_entry).collect();
    let written = |blocks: &[Block]| blocks.iter().map(|each| block(each) + "\n").collect::<String>();
    let (cover, body) = (written(&document.cover), written(&document.blocks));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta http-equiv="Content-Security-Policy" content="{POLICY}"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<title>{title}</title>
<style>
{STYLE}{colours}@page {{ @bottom-left {{ content: "{footer}"; }} }}
@page :first {{ @bottom-left {{ content: none; }} @bottom-right {{ content: none; }} }}
</style>
</head>
<body>
<header><h1>{title}</h1><p class="subtitle">{subtitle}</p>
{cover}</header>
<nav aria-label="Contents"><h4>Contents</h4><ol>{contents}</ol></nav>
<main>
{body}</main>
</body>
</html>
"#
    )
}

fn contents_entry(Heading { level, number, text, .. }: &Heading) -> String {
    let (anchor, text) = (anchor(number), escaped(text));
    format!(r##"<li class="level-{level}"><a href="#{anchor}"><span>{number}</span> {text}</a></li>"##)
}

fn block(block: &Block) -> String {
    match block {
        Block::Heading(Heading { level, number, text, starts_page, .. }) => {
            let class = if *starts_page { r#" class="new-page""# } else { "" };
            let (rank, anchor, text) = (level + 1, anchor(number), escaped(text));
            format!(r#"<h{rank} id="{anchor}"{class}><span>{number}</span> {text}</h{rank}>"#)
        }
        Block::Subheading(text) => format!("<h4>{}</h4>", escaped(text)),
        Block::Paragraph(style, text) => paragraph(*style, text),
        Block::Finding(Finding { status, subject, text }) => {
            let subject = if subject.is_empty() { String::new() } else { format!("<b>{}.</b> ", escaped(subject)) };
            let (class, badge) = (look(*status).0, badge(*status, status.word()));
            format!(r#"<div class="finding {class}"><p>{badge} {subject}{}</p></div>"#, escaped(text))
        }
        Block::KeyFigures(figures) => {
            let figure = |(label, value): &(String, String)| {
                format!("<div><dt>{}</dt><dd>{}</dd></div>", escaped(label), escaped(value))
            };
            format!("<dl>{}</dl>", figures.iter().map(figure).collect::<String>())
        }
        Block::Caption(text) => format!(r#"<p class="caption">{}</p>"#, caption(text)),
        Block::Table(content) => table(content),
        Block::Figures(figures) => {
            format!(r#"<div class="figures">{}</div>"#, figures.iter().map(figure).collect::<String>())
        }
    }
}

fn paragraph(style: Style, text: &str) -> String {
    format!(r#"<p class="{}">{}</p>"#, style.name().to_lowercase(), escaped(text))
}

fn caption(Caption { kind, number, text }: &Caption) -> String {
    format!("<span>{kind} {number}.</span> {}", escaped(text))
}

fn figure(figure: &Figure) -> String {
    let (scene, named) =
        (figure.scene(), format!(r#"<svg role="img" aria-label="{}" "#, escaped(figure.alternative())));
    let (width, caption, svg) =
        ((CHART_SCALE * scene.width).round(), caption(&figure.caption), scene.to_svg().replacen("<svg ", &named, 1));
    format!(r#"<figure style="width: {width}px"><figcaption class="caption">{caption}</figcaption>{svg}</figure>"#)
}

fn table(table: &Table) -> String {
    let total: f64 = table.columns.iter().map(|column| column.width).sum();
    let width = |column: &Column| format!(r#"<col style="width: {:.1}%"/>"#, 100.0 * column.width / total);
    let heading = |column: &Column| format!(r#"<th scope="col"{}>{}</th>"#, class(column), escaped(&column.heading));
    let row = |row: &Vec<Entry>| format!("<tr>{}</tr>\n", table.columns.iter().zip(row).map(cell).collect::<String>());
    let remark = if table.remark.is_empty() { String::new() } else { paragraph(Style::Remark, &table.remark) };
    let head = if table.has_header() {
        format!("<thead><tr>{}</tr></thead>", table.columns.iter().map(heading).collect::<String>())
    } else {
        String::new()
    };
    format!(
        r#"<div class="{}"><table style="width: {:.1}%"><colgroup>{}</colgroup>{head}<tbody>{}</tbody></table>{remark}</div>"#,
        if table.is_for_signing {
            "signing"
        } else if table.is_short() {
            "short"
        } else {
            "long"
        },
        100.0 * total / TEXT_WIDTH,
        table.columns.iter().map(width).collect::<String>(),
        table.rows.iter().map(row).collect::<String>(),
    )
}

fn class(column: &Column) -> &'static str {
    match column.kind {
        Kind::Number => r#" class="number""#,
        Kind::Verdict => r#" class="verdict""#,
        Kind::Text | Kind::Label => "",
    }
}

fn cell((column, entry): (&Column, &Entry)) -> String {
    let mut content = match entry.status {
        Some(status) => badge(status, &entry.text),
        None => escaped(&entry.text),
    };
    if !entry.detail.is_empty() {
        content += &format!("<small>{}</small>", escaped(&entry.detail));
    }
    match (column.kind, entry.status) {
        (Kind::Label, _) => format!(r#"<th scope="row">{content}</th>"#),
        (Kind::Verdict, Some(status)) => format!(r#"<td class="verdict {}">{content}</td>"#, look(status).0),
        _ => format!("<td{}>{content}</td>", class(column)),
    }
}

fn badge(status: Status, text: &str) -> String {
    let ((class, outline), text) = (look(status), escaped(text));
    let mark = format!(r#"<svg viewBox="0 0 16 16" aria-hidden="true"><path d="{outline}"/></svg>"#);
    format!(r#"<span class="badge {class}">{mark}{text}</span>"#)
}

/// Its class, and the outline of the mark that tells it apart without colour.
fn look(status: Status) -> (&'static str, &'static str) {
    const RING: &str = "M8 3a5 5 0 1 0 0 10A5 5 0 0 0 8 3z";
    match status {
        Status::Fail => ("fail", "M4 4l8 8M12 4l-8 8"),
        Status::Warn => ("warn", "M8 3l5.5 10h-11z"),
        Status::Inconclusive => ("inconclusive", "M5 5.6a3 3 0 1 1 4.6 2.5C8.6 8.7 8 9.2 8 10.3M8 13.2v.1"),
        Status::Pass => ("pass", "M3 8.5 6.5 12 13 4.5"),
        Status::Info => ("info", RING),
        Status::Error => ("error", "M8 1.5a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM8 4.8v3.8M8 11v.2"),
        Status::NotRun => ("idle", RING),
    }
}
