//! Names what differs from the latest earlier study, other than figures, so that none is taken for a change in the model.

use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::{LabelledRows, PastStudy};
use crate::format::{self, Unit};
use crate::method::MethodDescription;
use crate::plan::{Analysis, Describe, Plan};
use crate::policy::is_same_value;
use crate::results::{AnalysisResult, Evidence};

/// Sentences on the version, the policy and the seed, and on the analyses that are new or gone.
pub fn study_changes(plan: &Plan, describe: &Describe) -> Vec<String> {
    let Some((label, past)) = plan.latest_earlier() else { return Vec::new() };
    let mut sentences = Vec::new();
    let stored = past.results.results.iter().map(|result| &result.version).chain([&past.results.version]);
    let versions: IndexSet<&String> =
        stored.filter(|version| !["", crate::VERSION].contains(&version.as_str())).collect();
    if !versions.is_empty() {
        let versions = format::list(versions);
        sentences.push(format!("{label} was computed by Plumbline {versions}, and this is {}.", crate::VERSION));
    }
    sentences.extend(policy_change(plan, label, past));
    // Results that do not say which version wrote them do not give their seed either.
    if !past.results.version.is_empty() && past.results.seed != plan.seed {
        sentences.push(format!("The seed was {} in {label}, and is {} now.", past.results.seed, plan.seed));
    }

    let title = |analysis: &Analysis| format!("“{}”", analysis.title_or(describe(&analysis.method)));
    let new = plan.analyses.iter().filter(|analysis| past.result(&analysis.id, &analysis.method).is_none());
    let is_gone = |result: &&AnalysisResult| plan.analysis(&result.id).is_none_or(|own| own.method != result.method);
    let earlier_title = |result: &AnalysisResult| match past.analyses.iter().find(|other| other.id == result.id) {
        Some(analysis) => title(analysis),
        None => title(&Analysis::new(&result.id, &result.method)),
    };
    let gone = past.results.results.iter().filter(is_gone).map(earlier_title);
    sentences.extend(new_and_gone("Analyses", label, new.map(title).collect(), gone.collect()));
    sentences
}

fn policy_change(plan: &Plan, label: &str, past: &PastStudy) -> Option<String> {
    Some(match (&past.results.policy, &plan.policy) {
        (None, None) => return None,
        (Some(then), Some(now)) if then == now => return None,
        (None, Some(now)) => format!("{label} was judged without a policy, and this study by “{}”.", now.title()),
        (Some(then), None) => format!("{label} was judged by “{}”, and this study has no policy.", then.title()),
        (Some(then), Some(now)) if then.title() == now.title() => {
            format!("The policy's limits or options have changed since {label}, though its name and version have not.")
        }
        (Some(then), Some(now)) => {
            format!("{label} was judged by “{}”, and this study by “{}”.", then.title(), now.title())
        }
    })
}

/// Sentences on one analysis's settings, and on the groups and table rows that are new or gone.
///
/// `now` is its result for all rows, and `groups` are the labels of its split.
pub fn analysis_changes(
    plan: &Plan,
    analysis: &Analysis,
    now: &Evidence,
    groups: &[&str],
    describe: &Describe,
) -> Vec<String> {
    let Some((label, past)) = plan.latest_earlier() else { return Vec::new() };
    let Some(result) = past.result(&analysis.id, &analysis.method) else {
        return vec![format!("This analysis is new: {label} has no result for it.")];
    };
    let Ok(then) = result.outcome.as_result() else { return vec![format!("This analysis gave an error in {label}.")] };

    let method = describe(&analysis.method);
    let mut differences = option_differences(method, then, now);
    differences.extend(column_differences(method, then, now));
    if let Some((then, now)) =
        past.analyses.iter().find(|other| other.id == analysis.id).zip(plan.analysis(&analysis.id))
    {
        differences.extend(plan_differences(then, now));
    }
    let sentence = |Difference { setting, then, now }| format!("{setting} was {then} in {label}, and is {now} now.");
    let mut sentences: Vec<String> = differences.into_iter().map(sentence).collect();

    let earlier_groups: Vec<&str> = result.splits.iter().map(|split| split.label.as_str()).collect();
    let only_in = |these: &[&str], those: &[&str]| -> Vec<String> {
        these.iter().filter(|group| !those.contains(group)).map(|group| (*group).to_owned()).collect()
    };
    sentences.extend(new_and_gone("Groups", label, only_in(groups, &earlier_groups), only_in(&earlier_groups, groups)));

    // The rows of a table that opens with a number are points on a curve or single records, which are always new.
    let labelled = now.layout.tables.iter().filter(|layout| {
        then.tables.contains_key(&layout.name) && layout.columns.first().is_some_and(|first| first.unit == Unit::Text)
    });
    for layout in labelled {
        let rows = LabelledRows::new(&layout.name, now, Some(then));
        sentences.extend(new_and_gone(
            &format!("Rows of “{}”", layout.title),
            label,
            rows.new_rows(),
            rows.gone_rows(),
        ));
    }
    sentences
}

fn new_and_gone(what: &str, label: &str, new: Vec<String>, gone: Vec<String>) -> impl Iterator<Item = String> {
    let listed = [("new", new), ("gone", gone)].into_iter().filter(|(_, names)| !names.is_empty());
    listed.map(move |(state, names)| format!("{what} that are {state} since {label}: {}.", format::list(names)))
}

struct Difference {
    setting: String,
    then: String,
    now: String,
}

impl Difference {
    fn between(setting: String, then: String, now: String) -> Option<Self> {
        let or_unset = |text: String| if text.is_empty() { "not set".to_owned() } else { text };
        (then != now).then(|| Self { setting, then: or_unset(then), now: or_unset(now) })
    }
}

fn names_in_either<'a, T>(then: &'a IndexMap<String, T>, now: &'a IndexMap<String, T>) -> IndexSet<&'a String> {
    now.keys().chain(then.keys()).collect()
}

fn in_words(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(in_words).collect::<Vec<_>>().join(", "),
        _ => value.to_string(),
    }
}

fn option_differences(method: Option<&MethodDescription>, then: &Evidence, now: &Evidence) -> Vec<Difference> {
    let difference = |name: &String| {
        let option = method.and_then(|method| method.options.iter().find(|option| option.name == *name));
        // An option that an earlier version lacked is no change while it has its default.
        let unset = option.map_or(&Value::Null, |option| &option.default);
        let [then, now] = [then, now].map(|evidence| evidence.options.get(name).unwrap_or(unset));
        let setting = format!("“{}”", option.map_or(name, |option| &option.label));
        Difference::between(setting, in_words(then), in_words(now)).filter(|_| !is_same_value(then, now))
    };
    let are_recorded = !then.options.is_empty();
    names_in_either(&then.options, &now.options).into_iter().filter(|_| are_recorded).filter_map(difference).collect()
}

fn column_differences(method: Option<&MethodDescription>, then: &Evidence, now: &Evidence) -> Vec<Difference> {
    let mut differences = Vec::new();
    for (input, now) in &now.columns {
        let Some(then) = then.columns.get(input) else { continue };
        let described = method.and_then(|method| method.inputs.iter().find(|other| other.name == *input));
        for name in names_in_either(then, now) {
            let role = described.and_then(|input| input.roles.iter().find(|role| role.name == *name));
            let setting = format!("The column for “{}”", role.map_or(name, |role| &role.label));
            let [then, now] = [then, now].map(|columns| columns.get(name).map(|choice| choice.names().join(", ")));
            differences.extend(Difference::between(setting, then.unwrap_or_default(), now.unwrap_or_default()));
        }
    }
    differences
}

/// In the settings that results do not record.
fn plan_differences(then: &Analysis, now: &Analysis) -> Vec<Difference> {
    let settings = |analysis: &Analysis| {
        let conditions = analysis.inputs.values().flat_map(|input| &input.conditions).map(ToString::to_string);
        let events = analysis.inputs.values().filter_map(|input| input.event_label());
        let by_group =
            analysis.options.iter().filter_map(|(name, value)| Some(format!("{name} {}", value.get("by_group")?)));
        [
            ("The filter", conditions.collect::<Vec<_>>().join(" and ")),
            ("The label that means yes", format::list(events)),
            ("The split", analysis.split_by.as_ref().map(|column| format!("by {column}")).unwrap_or_default()),
            ("The setting for each group", by_group.collect::<Vec<_>>().join(", ")),
            ("Its part in the study", if analysis.informs { "to inform" } else { "to judge" }.to_owned()),
        ]
    };
    let pairs = settings(then).into_iter().zip(settings(now));
    pairs.filter_map(|((setting, then), (_, now))| Difference::between(setting.to_owned(), then, now)).collect()
}
