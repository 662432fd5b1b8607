//! Recognises what a table holds, and offers the fitting set of analyses.

mod catalogue;
mod guesses;

use plumbline_schema::review::{Need, Review, Slot, Step, StepRole};
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::Table;

use crate::data::matching::Candidates;
use crate::declare::role::{Content, RoleSpec};
use crate::methods;
use catalogue::{GENERAL_RECIPES, RECIPES, Recipe, SlotRecipe};

/// The two labels of each column that could be an outcome once its event is named.
type Events = Vec<(String, Vec<String>)>;

/// Every review with its guesses: those that fit come first.
#[inline(never)]
pub(crate) fn reviews(table: &Table, candidates: &Candidates) -> Vec<Review> {
    let events: Events = table
        .columns()
        .iter()
        .filter_map(|column| Some((column.name().to_owned(), guesses::event_labels(column)?)))
        .collect();
    let review = |recipe| review(recipe, candidates, &events);
    let mut reviews: Vec<Review> = [RECIPES, GENERAL_RECIPES]
        .into_iter()
        .flat_map(|recipes| ranked(recipes.iter().map(review).collect()))
        .collect();
    reviews.arrange_by_number(|review| f64::from(!review.fits()));
    reviews
}

/// The one that explains the most columns comes first.
fn ranked(mut reviews: Vec<Review>) -> Vec<Review> {
    let columns_used = |review: &Review| {
        let analyses = review.analyses("");
        let used =
            analyses.iter().flat_map(|analysis| analysis.inputs.values()).flat_map(|input| input.columns.values());
        used.flat_map(|choice| choice.names()).collect::<std::collections::HashSet<_>>().len() as f64
    };
    reviews.arrange_by_number(|review| -columns_used(review));
    reviews
}

fn review(recipe: &Recipe, candidates: &Candidates, events: &Events) -> Review {
    let roles: Vec<RoleSpec> = recipe.slots.iter().filter_map(role).collect();
    let guessed = candidates.guess(&roles);
    let slot = |role: &RoleSpec| Slot {
        name: role.name.to_owned(),
        label: role.label.to_owned(),
        is_outcome: role.content == Content::Outcome,
        column: guessed.get(role.name).map(|column| column.name().to_owned()),
    };
    let has_outcome = roles.iter().any(|role| role.content == Content::Outcome);
    Review {
        title: recipe.title.to_owned(),
        holds: recipe.holds.to_owned(),
        slots: roles.iter().map(slot).collect(),
        settings: recipe.settings.iter().map(|guess| guess.setting(|slot| guessed.get(slot).copied())).collect(),
        steps: recipe.steps.iter().map(|(method, words)| step(method, words)).collect(),
        events: events.iter().filter(|_| has_outcome).cloned().collect(),
    }
}

fn role(slot: &SlotRecipe) -> Option<RoleSpec> {
    let method = methods::all().iter().find(|method| method.description.id == slot.method)?;
    let mut role = method.inputs.first()?.roles.iter().find(|role| role.name == slot.role)?.clone();
    role.instead_of = None;
    if let Some(own) = slot.own {
        (role.label, role.hints) = own;
    }
    Some(role)
}

fn step(method: &str, words: &str) -> Step {
    let mut step = Step { method: method.to_owned(), roles: Vec::new(), options: Vec::new() };
    for word in words.split_whitespace() {
        if let Some(option) = word.strip_prefix('+') {
            step.options.push(option.to_owned());
            continue;
        }
        let (word, need) = match (word.strip_suffix('?'), word.strip_prefix('!')) {
            (Some(word), _) => (word, Need::Optional),
            (_, Some(word)) => (word, Need::Absent),
            _ => word.strip_prefix('&').map_or((word, Need::Required), |word| (word, Need::Present)),
        };
        let (role, slot) = word.split_once('=').unwrap_or((word, word));
        step.roles.push(StepRole { role: role.to_owned(), slot: slot.to_owned(), need });
    }
    step
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_recipe_names_real_slots_roles_and_options() {
        for recipe in RECIPES.iter().chain(GENERAL_RECIPES) {
            assert!(recipe.slots.iter().all(|slot| role(slot).is_some()), "{}", recipe.title);
            for Step { method, roles, options } in recipe.steps.iter().map(|(method, words)| step(method, words)) {
                let described =
                    &methods::all().iter().find(|other| other.description.id == method).unwrap().description;
                for StepRole { role, slot, need } in roles {
                    assert!(recipe.slots.iter().any(|other| other.role == slot), "{method}: {slot}");
                    assert!(
                        matches!(need, Need::Absent | Need::Present)
                            || described.inputs[0].roles.iter().any(|other| other.name == role)
                    );
                }
                assert!(options.iter().all(|name| described.options.iter().any(|option| option.name == *name)));
            }
        }
    }
}
