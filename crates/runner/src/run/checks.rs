//! Checks an analysis against its method's declaration, before any data is touched.

use plumbline_method::catalogue::Catalogue;
use plumbline_method::declare::inputs::InputSpec;
use plumbline_method::declare::method::Method;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::{Analysis, Input, SCALE_INPUT, UnknownKeys};

/// A misspelt key, or one from a newer version, must not be passed over: the result would answer another question.
pub(crate) fn refuse_unknown_keys(unknown: &UnknownKeys, owner: &str) -> Result<()> {
    match unknown.keys().next().map(String::as_str) {
        Some("where") => Err(Error::invalid_plan(format!("{owner}: \"where\" belongs to an input. Move it there."))),
        Some("split_by") => {
            Err(Error::invalid_plan(format!("{owner}: \"split_by\" belongs to an analysis. Move it there.")))
        }
        Some(key) => Err(Error::invalid_plan(format!(
            "{owner}: this version of Plumbline has no \"{key}\". Correct or remove it."
        ))),
        None => Ok(()),
    }
}

fn refuse_unknown<'a>(what: &str, mut given: impl Iterator<Item = &'a String>, known: Vec<&str>) -> Result<()> {
    let Some(name) = given.find(|name| !known.contains(&name.as_str())) else { return Ok(()) };
    let remedy =
        if known.is_empty() { "Remove it.".to_owned() } else { format!("Its {what}s are {}.", known.join(", ")) };
    Err(Error::invalid_plan(format!("This method has no {what} \"{name}\". {remedy}")))
}

/// The analysis's method, once its inputs, roles and options are known to fit.
pub fn method_of<'a>(catalogue: &'a Catalogue, analysis: &Analysis) -> Result<&'a Method> {
    let method = catalogue.method(&analysis.method).ok_or_else(|| {
        Error::invalid_plan(format!(
            "There is no method \"{}\". The catalogue (plumbline methods) lists them all.",
            analysis.method
        ))
    })?;
    refuse_unknown_keys(&analysis.unknown, "The analysis")?;
    let inputs = analysis.inputs.keys().filter(|name| *name != SCALE_INPUT);
    refuse_unknown("input", inputs, method.inputs.iter().map(|input| input.name).collect())?;
    let options = method.description.options.iter().map(|option| option.name.as_str());
    refuse_unknown("option", analysis.options.keys(), options.collect())?;

    for spec in &method.inputs {
        match analysis.inputs.get(spec.name) {
            Some(input) => check_roles(spec, input)?,
            None if spec.required => {
                let message = format!("Choose the data for the input \"{}\". {}", spec.name, spec.help);
                return Err(Error::invalid_plan(message).at_input(spec.name));
            }
            None => {}
        }
    }
    if analysis.split_by.is_some() && analysis.inputs.is_empty() {
        return Err(Error::invalid_plan("This analysis reads no table, so it cannot be split. Remove \"split_by\"."));
    }
    (method.check_options)(&analysis.options)?;
    (method.check_plan)(analysis)?;
    Ok(method)
}

/// The input that `split_by` divides, if it is set: the first that is given, in the method's order.
pub(crate) fn split_input<'a>(method: &Method, analysis: &'a Analysis) -> Option<(&'a String, &'a Input)> {
    analysis.split_by.as_ref()?;
    method.inputs.iter().find_map(|spec| analysis.inputs.get_key_value(spec.name))
}

fn check_roles(spec: &InputSpec, input: &Input) -> Result<()> {
    let at_input = |error: Error| error.at_input(spec.name);
    refuse_unknown_keys(&input.unknown, "The input").map_err(at_input)?;
    refuse_unknown("role", input.columns.keys(), spec.roles.iter().map(|role| role.name).collect())
        .map_err(at_input)?;

    let given = |role: &str| input.columns.get(role).map_or(0, |choice| choice.names().len());
    for role in &spec.roles {
        let (label, name) = (role.label, role.name);
        let problem = match (given(name), role.instead_of) {
            (0, _) if role.required => format!("Choose a column for {label} ({name})."),
            (2.., _) if !role.several => format!("{label} ({name}) takes one column, not a list. Choose one."),
            (count, Some(other)) if (count > 0) == (given(other) > 0) => {
                format!("Choose a column for exactly one of {other} and {name}.")
            }
            _ => continue,
        };
        return Err(Error::invalid_plan(problem).at_role(spec.name, name));
    }
    Ok(())
}
