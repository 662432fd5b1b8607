//! The dated record of a build's self-verification.

use plumbline_schema::format;
use plumbline_schema::reference::{Check, Origin};

use crate::markup::escaped;

const STYLE: &str = "body{font:14px/1.45 system-ui,sans-serif;max-width:1000px;margin:2em auto;padding:0 1em;color:#17212b}\
table{border-collapse:collapse;width:100%;margin:.5em 0}td,th{text-align:left;vertical-align:top;padding:3px 8px;\
border-bottom:1px solid #e1e5ea;overflow-wrap:anywhere}summary{cursor:pointer}.fails{color:#b3261e;font-weight:600}";

#[derive(Clone, PartialEq)]
pub struct Case {
    pub method: String,
    pub name: String,
    pub reference: String,
    pub checks: Vec<Check>,
}

impl Case {
    pub fn holds(&self) -> bool {
        !self.checks.is_empty() && self.checks.iter().all(|check| check.holds)
    }

    pub fn origin(&self) -> Origin {
        Origin::of(&self.reference)
    }
}

pub fn conclusion(cases: &[&Case]) -> String {
    let figures = format::count(cases.iter().map(|case| case.checks.len()).sum::<usize>() as f64);
    match cases.iter().filter(|case| !case.holds()).count() {
        0 => format!("All {} reference cases hold in this browser, with {figures} figures compared.", cases.len()),
        failed => format!(
            "{failed} of {} reference cases do not hold in this browser. Do not rely on their methods here.",
            cases.len()
        ),
    }
}

/// For each origin: its name, how many of its cases hold, and what it means.
pub fn by_origin(cases: &[&Case]) -> [[String; 3]; 4] {
    Origin::ALL.map(|origin| {
        let of_origin = || cases.iter().filter(move |case| case.origin() == origin);
        let holding = format!("{} of {}", of_origin().filter(|case| case.holds()).count(), of_origin().count());
        [origin.label().to_owned(), holding, origin.meaning().to_owned()]
    })
}

fn row(tag: &str, cells: &[impl AsRef<str>]) -> String {
    format!(
        "<tr>{}</tr>",
        cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell.as_ref()))).collect::<String>()
    )
}

/// `facts` say when, where and on which build the cases ran.
pub fn html(facts: &[(&str, String)], cases: &[&Case]) -> String {
    let mut body = format!("<h1>Verification of Plumbline</h1><p><b>{}</b></p><table>", conclusion(cases));
    body.extend(facts.iter().map(|(name, value)| row("td", &[*name, value])));
    body += &format!(
        "</table><h2>Where the expected values come from</h2><table>{}",
        row("th", &["Origin", "Cases that hold", "Meaning"])
    );
    body.extend(by_origin(cases).iter().map(|cells| row("td", cells)));
    body += "</table><h2>The cases</h2>";
    for case in cases {
        let (state, word) = if case.holds() { ("", "Holds") } else { (" open class=\"fails\"", "Fails") };
        let (title, reference) = (escaped(&format!("{}: {}", case.method, case.name)), escaped(&case.reference));
        body += &format!(
            "<details{state}><summary>{word} · {title} ({})</summary><p>Reference: {reference}</p><table>",
            case.origin().label()
        );
        body += &row("th", &["Figure", "Expected", "Obtained", "Agrees"]);
        for Check { place, expected, obtained, holds } in &case.checks {
            body += &row("td", &[place.as_str(), expected, obtained, if *holds { "yes" } else { "NO" }]);
        }
        body += "</table></details>";
    }
    format!(
        "<!doctype html><html lang=\"en\"><meta charset=\"utf-8\"><title>Verification of Plumbline</title><style>{STYLE}</style>{body}</html>\n"
    )
}
