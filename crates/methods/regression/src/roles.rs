//! The roles and options that regression models share, and the rules by which they go together.

use std::collections::HashSet;

pub(crate) use plumbline_method::common::predictors::{Categories, Numbers};
use plumbline_method::declare::alternative::Alternative;
use plumbline_method::declare::inputs::MAIN;
use plumbline_method::declare::role::{Content, RoleSpec};
use plumbline_method::declare::setting::Given;
pub(crate) use plumbline_method::declare::setting::is_set;
use plumbline_method::prelude::*;
use plumbline_schema::method::Range;
use plumbline_schema::plan::{Analysis, Input};
use plumbline_stats::regression::link::Link;

pub(crate) fn event() -> Role<Vec<f64>> {
    Role::outcome("Response")
        .help("What the model explains: yes or no, or beside a count how many. Some options let it be any number.")
        .named_exactly(&["response", "target", "bad", "default", "defaulted", "default_flag"])
}

/// A response alone says nothing about a model, so a file draws no suggestion unless it names a predictor as such.
pub(crate) fn predictors() -> Role<Numbers> {
    Role::number("Numeric predictors").named(&["predictor", "regressor"]).needed_to_suggest().any_number()
}

pub(crate) fn categorical() -> Role<Categories> {
    Role::group("Categorical predictors")
        .help("Each level but the first gets a term, even if the levels are numbers.")
        .any_number()
}

pub(crate) fn count() -> Role<Option<Vec<f64>>> {
    Role::count("Count").help("How many trials a row stands for. The response is then the number of events.").optional()
}

pub(crate) fn weight() -> Role<Option<Vec<f64>>> {
    Role::not_negative("Weight").help("How many such rows this one stands for.").optional()
}

pub(crate) fn link() -> Setting<Link> {
    const LINKS: &[(&str, &str, Link)] = &[
        ("logit", "Logit", Link::Logit),
        ("probit", "Probit", Link::Probit),
        ("cloglog", "Complementary log-log", Link::Cloglog),
    ];
    Setting::choice("Link", LINKS)
}

pub(crate) fn link_name(link: Link) -> &'static str {
    match link {
        Link::Logit => "logit",
        Link::Probit => "probit",
        Link::Cloglog => "complementary log-log",
    }
}

pub(crate) fn event_threshold() -> Setting<Option<f64>> {
    let help = "Lets the response be any number: a value at or above this is an event, such as an LGD of 0.3 or more.";
    Setting::number("Event threshold").optional().advanced().help(help)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Family {
    Binomial,
    Gaussian,
}

pub(crate) fn family() -> Setting<Family> {
    const FAMILIES: &[(&str, &str, Family)] =
        &[("binomial", "Yes or no (binomial)", Family::Binomial), ("gaussian", "A number (linear)", Family::Gaussian)];
    Setting::choice("Kind of response", FAMILIES)
}

fn is_gaussian(options: &Given) -> bool {
    options.get("family").is_some_and(|family| family == "gaussian")
}

/// Declares that a method has the model roles, with their checks and a response that follows the options.
pub(crate) fn modelling(method: Method) -> Method {
    method.checking(check_model).adapting(adapt_response)
}

fn adapt_response(role: &mut RoleSpec) {
    if role.content == Content::Outcome {
        let number = Content::Number(Range::default());
        role.alternatives = vec![
            Alternative::if_set("fractional", Content::Probability),
            Alternative::if_set("event_threshold", number),
            Alternative::if_chosen("family", "gaussian", number),
        ];
    }
}

pub(crate) fn names<'a>(input: &'a Input, role: &str) -> &'a [String] {
    input.columns.get(role).map_or(&[], |choice| choice.names())
}

/// `invalid_plan` if a column has two of these roles, or one twice.
pub(crate) fn refuse_repeats(analysis: &Analysis, roles: &[&str]) -> Result<()> {
    for (input_name, input) in &analysis.inputs {
        let mut seen = HashSet::new();
        for role in roles {
            if let Some(name) = names(input, role).iter().find(|name| !seen.insert(*name)) {
                let message = format!("Column {name} is chosen twice. Give it one role.");
                return Err(Error::invalid_plan(message).at_role(input_name, role));
            }
        }
    }
    Ok(())
}

pub(crate) fn check_columns(analysis: &Analysis, least: usize) -> Result<()> {
    refuse_repeats(analysis, &["response", "predictors", "categorical", "auxiliary"])?;
    let Some(main) = analysis.inputs.get(MAIN) else { return Ok(()) };
    if names(main, "predictors").len() + names(main, "categorical").len() < least {
        let message =
            format!("Choose at least {}, numeric or categorical.", format::counted(least as f64, "predictor"));
        return Err(Error::invalid_plan(message).at_role(MAIN, "predictors"));
    }
    for (name, input) in &analysis.inputs {
        let differs = |role: &&str| names(input, role).len() != names(main, role).len();
        if let Some(role) = ["predictors", "categorical"].into_iter().find(differs) {
            let message = format!(
                "The {name} has {} under {role}, and the model has {}. Choose the same columns, in the same order.",
                format::counted(names(input, role).len() as f64, "column"),
                names(main, role).len()
            );
            return Err(Error::invalid_plan(message).at_role(name, role));
        }
    }
    Ok(())
}

pub(crate) fn check_model(analysis: &Analysis) -> Result<()> {
    check_columns(analysis, 1)?;
    let options = &analysis.options;
    if is_set(options, "event_threshold") && (is_set(options, "fractional") || is_gaussian(options)) {
        let message = "An event threshold makes the response yes or no, so it cannot also be fractional or linear. Remove one of the two.";
        return Err(Error::invalid_option(message).at_option("event_threshold"));
    }
    let clashes = [
        ("count", is_set(options, "event_threshold"), "an event threshold"),
        ("count", is_set(options, "fractional"), "a fractional response"),
        ("count", is_gaussian(options), "a linear model"),
        ("weight", is_gaussian(options), "a linear model"),
    ];
    for (name, input) in &analysis.inputs {
        if let Some((role, _, what)) =
            clashes.iter().find(|(role, applies, _)| *applies && !names(input, role).is_empty())
        {
            return Err(Error::invalid_plan(format!("A {role} cannot be used with {what}. Remove one of the two."))
                .at_role(name, role));
        }
    }
    Ok(())
}
