//! What may be wrong with an answer, whatever the question was.

use plumbline_render::chart::Scene;
use plumbline_schema::chart::Chart;
use plumbline_schema::error::ErrorCode;
use plumbline_schema::format::NO_VALUE;
use plumbline_schema::results::{Cell, Evidence, Outcome};

/// `plain` is the result of the same analysis on the example's data, which shows what values apply.
pub(super) fn of(outcome: &Outcome, plain: Option<&Evidence>) -> Vec<String> {
    let evidence = match outcome {
        Outcome::Error { error } if error.code == ErrorCode::InternalError => return vec![error.message.clone()],

        Outcome::Error { error } => return in_sentence(&error.message).into_iter().collect(),
        Outcome::Ok(evidence) => evidence,
    };
    let warnings = evidence.warnings.iter().map(|warning| &warning.message);
    let sentences = [&evidence.finding, &evidence.headline].into_iter().chain(warnings);
    let mut faults: Vec<String> = sentences.filter_map(|sentence| in_sentence(sentence)).collect();
    faults.extend(evidence.charts.iter().filter_map(in_chart));
    if evidence.finding.is_empty() {
        faults.push("no finding".into());
    }
    for (name, cell) in &evidence.values {
        let applies = plain.is_some_and(|plain| matches!(plain.values.get(name), Some(Cell::Number(_))));
        if *cell == Cell::Null && applies && evidence.warnings.is_empty() {
            faults.push(format!("{name} is null without a warning"));
        }
    }
    faults
}

/// Degenerate data has a cause that can be named, which "did not converge" does not do.
pub(super) fn if_unexplained(outcome: &Outcome) -> Option<String> {
    match outcome {
        Outcome::Error { error } if error.code == ErrorCode::NoConvergence => Some(format!("no cause named: {error}")),
        _ => None,
    }
}

pub(super) fn unless_refused(outcome: &Outcome) -> Vec<String> {
    match outcome {
        Outcome::Error { error } if error.code == ErrorCode::InvalidOption => of(outcome, None),
        Outcome::Error { error } => vec![format!("not an invalid option, but: {error}")],
        Outcome::Ok(_) => vec!["not refused".into()],
    }
}

fn in_sentence(sentence: &str) -> Option<String> {
    let mut words = sentence.split(|letter: char| !letter.is_alphanumeric() && !NO_VALUE.contains(letter));
    let is_unreadable = words.any(|word| ["NaN", "inf", NO_VALUE].contains(&word) || word.len() > 60);
    is_unreadable.then(|| format!("unreadable: {sentence}"))
}

fn in_chart(chart: &Chart) -> Option<String> {
    let words = [&chart.title, &chart.description].into_iter().chain(chart.layers.iter().map(|layer| &layer.name));
    let paints = || {
        let scene = Scene::for_export(chart);
        scene.hover(chart, scene.width / 2.0, scene.height / 2.0);
        let picture = scene.to_svg();
        scene.height < 20_000.0 && picture.trim_end().ends_with("</svg>") && !picture.contains("NaN")
    };
    words.into_iter().find_map(|text| in_sentence(text)).or_else(|| {
        let is_painted = std::panic::catch_unwind(paints).unwrap_or(false);
        (!is_painted).then(|| format!("the chart \"{}\" cannot be painted", chart.title))
    })
}
