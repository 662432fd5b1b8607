//! The fields of a method's options.

use leptos::prelude::*;
use plumbline_schema::method::{Applies, MethodDescription, OptionDescription, OptionKind};
use serde_json::Value;

use super::{Edited, option_text, order};
use crate::views::fields::Field;

pub(super) fn fields(edited: Edited, method: &MethodDescription) -> AnyView {
    let all = StoredValue::new(method.options.clone());
    let group = |advanced: bool| {
        let options = method.options.iter().filter(|option| option.advanced == advanced);
        options.map(|option| field_when_it_applies(edited, option.clone(), all)).collect_view()
    };
    let advanced: Vec<String> =
        method.options.iter().filter(|option| option.advanced).map(|option| option.name.clone()).collect();
    // A setting that differs from its default is never hidden.
    let is_open =
        edited.analysis.with_untracked(|analysis| advanced.iter().any(|name| analysis.options.contains_key(name)));
    let has_advanced = !advanced.is_empty();
    let has_problem =
        move || edited.problem(|place| place.option.as_ref().is_some_and(|name| advanced.contains(name))).is_some();
    let opens = Memo::new(move |was: Option<&bool>| was.copied().unwrap_or(is_open) || has_problem());
    view! {
        {(!method.options.is_empty()).then(|| view! { <h2>"Options"</h2> })}
        {group(false)}
        {has_advanced.then(|| view! { <details class="more" open=opens><summary>"More options"</summary>{group(true)}</details> })}
    }
    .into_any()
}

fn field_when_it_applies(
    edited: Edited,
    option: OptionDescription,
    all: StoredValue<Vec<OptionDescription>>,
) -> AnyView {
    let option = StoredValue::new(option);
    let is_shown = Memo::new(move |_| {
        let (analysis, option) = (edited.analysis.read(), option.read_value());
        let has_role = |role: &String| analysis.inputs.values().any(|input| input.columns.contains_key(role));
        let applies = match &option.applies {
            Applies::WithInput(input) => analysis.inputs.contains_key(input),
            Applies::WithoutInput(input) => !analysis.inputs.contains_key(input),
            Applies::WithRole(role) => has_role(role),
            Applies::WithoutRole(role) => !has_role(role),
            Applies::WithChoice(other, choices) => {
                let default = || {
                    all.read_value().iter().find(|option| option.name == *other).map(|option| option.default.clone())
                };
                let of_policy = || edited.study.with_plan(|plan| plan.policy_option(&analysis.method, other).cloned());
                analysis
                    .options
                    .get(other)
                    .cloned()
                    .or_else(of_policy)
                    .or_else(default)
                    .is_some_and(|value| choices.iter().any(|choice| value == *choice))
            }
            _ => true,
        };
        (applies && !edited.follows_fit_in(&option.name))
            || analysis.options.contains_key(&option.name)
            || edited.problem(|place| place.option.as_ref() == Some(&option.name)).is_some()
    });
    // The field's help follows the policy and the split.
    let setting = Memo::new(move |_| (edited.study.policy(), edited.analysis.read().split_by.is_some()));
    (move || {
        setting.track();
        is_shown.get().then(|| untrack(|| field(edited, option)))
    })
    .into_any()
}

fn field(edited: Edited, stored: StoredValue<OptionDescription>) -> AnyView {
    let option = stored.get_value();
    let name = move || stored.read_value().name.clone();
    let given =
        Memo::new(move |_| edited.analysis.read().options.get(&name()).filter(|value| !value.is_null()).cloned());
    let of_policy = Memo::new(move |_| {
        edited.study.with_plan(|plan| plan.policy_option(&edited.analysis.read().method, &name()).cloned())
    });
    let default = move || of_policy.get().unwrap_or_else(|| stored.read_value().default.clone());
    let value = move || given.get().unwrap_or_else(default);
    let text = move || option_text::show(&stored.read_value(), &value());
    let set = move |value: Option<Value>| {
        let value = value.filter(|value| *value != default());
        edited.change(|analysis| {
            drop(if let Some(value) = value {
                analysis.options.insert(name(), value)
            } else {
                analysis.options.shift_remove(&name())
            })
        });
    };
    let field = Field::new(&option.label)
        .help(help(edited, &option, of_policy.get()))
        .problem(move || edited.problem(|place| place.option == Some(name())));

    match option.kind {
        OptionKind::Choice => {
            let none = option.default.is_null().then(|| (String::new(), "Not set".to_owned()));
            let offered: Vec<_> = none.into_iter().chain(option_text::choices(&option)).collect();
            field.select(move || offered.clone(), text, move |choice| set((!choice.is_empty()).then(|| choice.into())))
        }
        OptionKind::Flag => field.select(
            move || option_text::choices(&stored.read_value()),
            text,
            move |flag| set(Some((flag == "true").into())),
        ),
        OptionKind::Order => field.group(order::editor(edited, stored, given, Callback::new(set))),
        _ => field.text(text, move |text| set(option_text::read(&stored.get_value(), &text))),
    }
}

fn help(edited: Edited, option: &OptionDescription, of_policy: Option<Value>) -> String {
    let of_policy = of_policy.map(|value| format!("The policy sets {}.", option_text::show(option, &value)));
    let is_initial_value = option.kind == OptionKind::Number && option.name.starts_with("initial_");
    let by_group = (is_initial_value && edited.analysis.read().split_by.is_some())
        .then(|| "For each group, write it as 0.78; SME: 0.8; Retail: 0.75.".to_owned());
    let sentences: Vec<String> = [option.help.clone()].into_iter().chain(of_policy).chain(by_group).collect();
    sentences.join(" ").trim().to_owned()
}
