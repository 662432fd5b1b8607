//! Options at and past the ends that their descriptions give.

use plumbline_schema::method::{Applies, MethodDescription, OptionDescription, OptionKind};
use serde_json::{Value, json};

use super::case::Twist;

/// As a count, this is absurd work: a method that does not refuse it at once never lets the test end.
const ABSURD: f64 = 1e15;

/// Sets the option, and the choice on which it depends.
fn setting(option: &OptionDescription, value: Value) -> Twist {
    let (name, applies) = (option.name.clone(), option.applies.clone());
    Twist::new(format!("{name} = {:.50}", value.to_string()), move |case| {
        case.analysis["options"][&name] = value.clone();
        if let Applies::WithChoice(other, choices) = &applies {
            case.analysis["options"][other] = json!(choices[0]);
        }
    })
}

fn ends(option: &OptionDescription) -> Vec<f64> {
    let range = option.range;
    let inside = |end: f64, step: f64| if end == 0.0 { 1e-300 * step } else { end + 1e-15 * end.abs() * step };
    let low = range.at_least.or(range.above.map(|end| inside(end, 1.0))).unwrap_or(-1e300);
    let high = range.at_most.or(range.below.map(|end| inside(end, -1.0))).unwrap_or(1e300);
    let between = if option.kind == OptionKind::Whole { vec![ABSURD] } else { vec![0.0, 1e-9, 1.0 - 1e-9, ABSURD] };
    let between = between.into_iter().filter(|&value| low < value && value < high);
    [low].into_iter().chain(between).chain([high]).collect()
}

pub(super) fn allowed(method: &MethodDescription) -> Vec<Twist> {
    let values = |option: &OptionDescription| -> Vec<Value> {
        match option.kind {
            OptionKind::Number | OptionKind::Whole => ends(option).into_iter().map(Value::from).collect(),
            OptionKind::Numbers => {
                let ends = ends(option);
                ends.iter().map(|end| json!([end])).chain([json!(ends), json!([ends[0], ends[0], ends[0]])]).collect()
            }
            OptionKind::Flag => vec![json!(option.default != true)],
            OptionKind::Choice => option.choices.iter().skip(1).map(|choice| json!(choice.value)).collect(),
            OptionKind::Text => ["", "0001-01-01", "9999-12-31"].map(Value::from).to_vec(),
            _ => vec![json!([]), json!(["0D"]), json!(["1", "1"]), json!(["99999999999Y"])],
        }
    };
    let twists = |option| values(option).into_iter().map(move |value| setting(option, value));
    method.options.iter().flat_map(twists).collect()
}

pub(super) fn forbidden(method: &MethodDescription) -> Vec<Twist> {
    let mut twists = Vec::new();
    for option in &method.options {
        let range = option.range;
        let past = [range.above, range.below, range.at_least.map(|end| end - 1.0), range.at_most.map(|end| end + 1.0)];
        for value in past.into_iter().flatten().filter(|&value| !range.contains(value)) {
            twists
                .push(setting(option, if option.kind == OptionKind::Numbers { json!([value]) } else { json!(value) }));
        }
    }
    twists
}
