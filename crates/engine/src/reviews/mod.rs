//! Recognises what a table holds, and offers the fitting set of analyses.

mod catalogue;
mod characteristics;
mod dates;
mod facts;
mod ifrs_9;
mod market_risk;
mod recipe;
mod scorecard_monitoring;
mod scorecard_rebuilding;
mod segments;
mod settings;
mod stress_regression;
mod swap_book;

use indexmap::IndexMap;
use plumbline_method::declare::role::{Content, RoleSpec};
use plumbline_runner::matching::{Candidates, Fit, Guesses, ModelInputs, in_english};
use plumbline_schema::review::{List, Review, Slot};
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Table};

use recipe::{Likelihood, ListRecipe, Recipe, SlotRecipe};

/// Every review with its guesses, the likeliest first.
#[inline(never)]
pub(crate) fn reviews(table: &Table, candidates: &Candidates) -> Vec<Review> {
    let mut obligors: Vec<&Column> = Vec::new();
    let (mut reviews, mut likelihoods) = (Vec::new(), Vec::new());
    let inputs = candidates.model_inputs();
    for mut recipe in catalogue::recipes() {
        let roles: Vec<RoleSpec> = recipe.slots.iter().filter_map(SlotRecipe::role).collect();
        let mut guesses = candidates.guess(&roles);
        keep_to_one_parameter(&mut guesses);
        keep_the_only_grade(&mut guesses, &roles, candidates);
        if guesses.contains_key("default") {
            obligors.extend(guesses.get("obligor").into_iter().flat_map(|guess| &guess.fits).map(|fit| fit.column));
        }
        likelihoods.push(std::mem::take(&mut recipe.likelihood));
        reviews.push(review(recipe, &roles, &guesses, &inputs));
    }
    let facts = facts::of(table, &obligors);
    for review in &mut reviews {
        (review.rows, review.facts) = (table.rows(), facts.clone());
    }
    mark_unlikely(&mut reviews, &likelihoods);
    ifrs_9::fit_to(&mut reviews, table);
    swap_book::fit_to(&mut reviews, table, candidates);
    segments::offer(&mut reviews, table, candidates);
    reviews.arrange_by_key(place);
    reviews
}

fn mark_unlikely(reviews: &mut [Review], likelihoods: &[Likelihood]) {
    let is_complete = |review: &Review| !review.is_general && review.fits() && review.lacking().is_empty();
    let is_spoken_for = (reviews.iter().zip(likelihoods))
        .any(|(review, likelihood)| !matches!(likelihood, Likelihood::AsLastResort(_)) && is_complete(review));
    for (review, likelihood) in reviews.iter_mut().zip(likelihoods) {
        let is_likely = match likelihood {
            Likelihood::Always => true,
            Likelihood::ForSuchFiles(condition) => condition.holds(review) && review.lacking().is_empty(),
            Likelihood::AsLastResort(condition) => condition.holds(review) && !is_spoken_for,
        };
        review.is_unlikely = !is_likely;
    }
}

/// Those that fit come first, and then those that lack just one column, each by how many columns they explain.
fn place(review: &Review) -> (bool, bool, bool, bool, std::cmp::Reverse<usize>) {
    let explained = if review.is_near_miss() {
        review.slots.iter().filter(|slot| slot.guess.is_some()).count()
    } else {
        review.slots_in_use().len() + if review.is_general { 0 } else { review.listed() }
    };
    (review.is_unlikely, !review.fits(), !review.is_near_miss(), review.is_general, std::cmp::Reverse(explained))
}

fn review(recipe: Recipe, roles: &[RoleSpec], guesses: &Guesses, inputs: &ModelInputs) -> Review {
    let desks = desks(recipe.desk_slots, guesses);
    let slot = |(slot, role): (SlotRecipe, &RoleSpec)| {
        let is_series = recipe.desk_slots.first() == Some(&role.name);
        let best: Vec<String> = if is_series && !desks.is_empty() {
            desks.iter().filter_map(|desk| desk.first()?.1.clone()).collect()
        } else {
            guesses.get(role.name).into_iter().flat_map(|guess| &guess.best).map(|it| it.name().to_owned()).collect()
        };
        Slot {
            name: role.name.to_owned(),
            label: role.label.to_owned(),
            is_outcome: role.content == Content::Outcome,
            is_series,
            needed_if: slot.needed_if,
            guess: best.first().cloned(),
            rivals: if best.len() > 1 { best } else { Vec::new() },
        }
    };
    let list = |ListRecipe { name, label, is_numeric }| List {
        name: name.to_owned(),
        label: label.to_owned(),
        guess: if is_numeric { inputs.numbers.clone() } else { inputs.labels.clone() },
    };
    Review {
        title: recipe.title.to_owned(),
        holds: recipe.holds.to_owned(),
        is_general: recipe.is_general,
        slots: recipe.slots.into_iter().zip(roles).map(slot).collect(),
        lists: recipe.lists.into_iter().map(list).collect(),
        opens_with_overview: recipe.opens_with_overview,
        settings: recipe.settings,
        filter: recipe.filter,
        steps: recipe.steps.into_iter().map(|step| step.0).collect(),
        desks,
        ..Review::default()
    }
}

/// Desks that stand side by side share a word of their own in their columns' names: `FX PnL` and `FX VaR`.
fn desks(slots: &[&str], guesses: &Guesses) -> Vec<IndexMap<String, Option<String>>> {
    let fits = |slot: &str| guesses.get(slot).map_or(&[][..], |guess| &guess.fits);
    let [series, partner, ..] = slots else { return Vec::new() };
    let of_desk = |slot: &str, desk: &Fit| {
        let own = fits(slot).iter().find(|fit| fit.unknown_words == desk.unknown_words);
        own.map(|fit| fit.column.name().to_owned())
    };
    let columns = |desk: &Fit| {
        let others = slots[1..].iter().map(|&slot| (slot.to_owned(), of_desk(slot, desk)));
        std::iter::once(((*series).to_owned(), Some(desk.column.name().to_owned()))).chain(others).collect()
    };
    let desks: Vec<&Fit> =
        fits(series).iter().filter(|desk| !desk.is_suspect() && of_desk(partner, desk).is_some()).collect();
    let are_several = desks.iter().any(|desk| desk.unknown_words != desks[0].unknown_words);
    desks.into_iter().filter(|_| are_several).map(columns).collect()
}

/// A file without a final grade is reviewed on the model's, and has no overrides to show.
fn keep_the_only_grade<'a>(guesses: &mut Guesses<'a>, roles: &[RoleSpec], candidates: &Candidates<'a>) {
    let Some(of_model) = guesses.get("model_grade").and_then(|guess| guess.best.first()) else { return };
    let others: Vec<RoleSpec> = roles.iter().filter(|role| role.name != "model_grade").cloned().collect();
    let without = candidates.guess(&others);
    if without.get("grade").is_some_and(|guess| guess.best.iter().any(|grade| grade.name() == of_model.name())) {
        *guesses = without;
    }
}

/// A file may have both LGDs and CCFs, and an outcome of one must not be set against an estimate of the other.
fn keep_to_one_parameter(guesses: &mut Guesses) {
    let parameter = |column: &Column| in_english(column.name()).into_iter().find(|word| word == "lgd" || word == "ccf");
    let Some(wanted) = guesses.get("observed").and_then(|guess| parameter(guess.best.first()?)) else { return };
    let Some(predicted) = guesses.get_mut("predicted") else { return };
    let agrees = |column: &&Column| parameter(column).is_none_or(|other| other == wanted);
    if !predicted.best.iter().all(agrees) {
        predicted.best = predicted.fits.iter().map(|fit| fit.column).filter(agrees).collect();
    }
}

#[cfg(test)]
mod tests {
    use plumbline_schema::review::Condition;

    use super::*;

    fn slots_in(condition: &Condition) -> Vec<&String> {
        match condition {
            Condition::Filled(slot) | Condition::Has(slot, _) => vec![slot],
            Condition::Related(slot, _, other) => vec![slot, other],
            Condition::FewerValues(slot, group, _) => std::iter::once(slot).chain(group).collect(),
            Condition::Listed(_) => Vec::new(),
            Condition::Not(inner) => slots_in(inner),
            Condition::All(inner) | Condition::Any(inner) => inner.iter().flat_map(slots_in).collect(),
        }
    }

    #[test]
    fn every_recipe_names_real_slots_roles_and_options() {
        let methods = crate::catalogue();
        for recipe in catalogue::recipes() {
            let mut slots: Vec<&str> = recipe.slots.iter().map(|slot| slot.role().expect(recipe.title).name).collect();
            slots.extend(recipe.lists.iter().map(|list| list.name));
            assert!(recipe.desk_slots.iter().all(|slot| slots.contains(slot)));
            let likely_if = match &recipe.likelihood {
                Likelihood::Always => None,
                Likelihood::ForSuchFiles(condition) | Likelihood::AsLastResort(condition) => Some(condition),
            };
            for step in recipe.steps.iter().map(|step| &step.0) {
                let method = methods.iter().find(|method| method.id == step.method).unwrap();
                for role in &step.roles {
                    let is_known = method.inputs[0].roles.iter().any(|other| other.name == role.role);
                    assert!(is_known && slots.contains(&role.slot.as_str()), "{}: {}", method.id, role.role);
                }
                let taken = recipe.settings.iter().filter(|setting| step.settings.contains(&setting.option));
                let bundled = taken.flat_map(|setting| setting.stands_for.values());
                let is_bundle = |name: &&String| {
                    recipe.settings.iter().any(|setting| setting.option == **name && !setting.stands_for.is_empty())
                };
                let set = (step.settings.iter().filter(|name| !is_bundle(name)))
                    .chain(bundled.flat_map(|options| options.as_object().unwrap().keys()));
                for option in set.chain(step.options.iter().map(|(_, option, _)| option)) {
                    assert!(method.options.iter().any(|other| other.name == *option), "{}: {option}", method.id);
                }
                for role in step.lists.iter().chain(step.repetition.iter().map(|repetition| &repetition.role)) {
                    assert!(method.inputs[0].roles.iter().any(|other| other.name == *role), "{}: {role}", method.id);
                }
                let conditions = std::iter::once(&step.offered_if)
                    .chain(likely_if)
                    .chain(step.roles.iter().map(|role| &role.passed_if))
                    .chain(step.obstacles.iter().map(|(condition, _)| condition))
                    .chain(step.options.iter().map(|(condition, ..)| condition));
                assert!(conditions.flat_map(slots_in).all(|slot| slots.contains(&slot.as_str())), "{}", method.id);
            }
        }
    }
}
