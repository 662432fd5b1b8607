use std::fs::File;
use std::io::BufReader;

use plumbline_runner::Source;
use plumbline_schema::format;
use plumbline_schema::message::OpenedTable;
use plumbline_schema::plan::{DataEntry, Plan, unused_name};
use plumbline_schema::review::{Review, SettingInForce, near_misses};
use serde_json::Value;

use crate::{Output, Status};

/// Prints the plan of the review that the page would offer for each file, with the same guesses.
#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if a plan was printed; 1 if a file could not be read; 2 if no review fits, if two \
    columns fit equally well, or if a setting must be given.\nSave the plan in the present folder and `plumbline run` it."
)]
pub(crate) struct Arguments {
    /// Data files. The plan names each as it is given here.
    #[arg(value_name = "FILE", required = true)]
    files: Vec<String>,
    /// The review to use, by the start of its title in any letter case: "pd", "var model".
    #[arg(long, value_name = "TITLE-PREFIX")]
    review: Option<String>,
    /// Chooses a column in place of the guess: "pd=PD_12M", or "grade=" for none. May be repeated, also for each column of a list.
    #[arg(long = "column", value_name = "SLOT=NAME", value_parser = slot_and_column)]
    columns: Vec<(String, String)>,
    /// Gives one of the review's settings: "valuation_date=2026-06-30", "level=0.95". May be repeated.
    #[arg(long = "setting", value_name = "NAME=VALUE", value_parser = name_and_value)]
    settings: Vec<(String, Value)>,
}

fn name_and_value(text: &str) -> Result<(String, Value), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as level=0.95")?;
    Ok((name.to_owned(), value.parse().map_or_else(|_| value.into(), Value::Number)))
}

fn slot_and_column(text: &str) -> Result<(String, String), &'static str> {
    let (slot, column) = text.split_once('=').ok_or("write it as SLOT=NAME, such as pd=PD_12M")?;
    Ok((slot.to_owned(), column.to_owned()))
}

pub(crate) fn review(arguments: &Arguments) -> Result<Output, String> {
    let (mut plan, mut tables) = (Plan::default(), Vec::new());
    for file in &arguments.files {
        let entry = DataEntry::new(file);
        let table = match Source::open(&entry, File::open(file).map(BufReader::new), &mut |_| {}) {
            Ok(source) => plumbline_engine::described(&source),
            Err(error) => {
                eprintln!("plumbline: {error}");
                return Ok(Output { text: String::new(), status: Status::Error });
            }
        };
        tables.push((file, add_data(&mut plan, entry), table));
    }
    let matches_of = |data: &str| {
        tables.iter().filter(|(_, other, _)| other == data).flat_map(|(.., table)| table.matches.clone()).collect()
    };
    let mut offers = Vec::new();
    for (file, data, table) in &tables {
        let mut reviews = wanted_reviews(arguments, table).map_err(|problem| format!("{file}: {problem}"))?;
        reviews.iter_mut().for_each(|review| review.look_around(&plan, data, &matches_of));
        offers.push((file, data, reviews));
    }
    // A file such as a table of curves needs no review of its own if another one reads it.
    let mut read_by_others = Vec::new();
    for (_, data, reviews) in &offers {
        let analyses = reviews.iter().find(|review| review.fits()).map(|review| review.analyses(data));
        let inputs = analyses.into_iter().flatten().flat_map(|analysis| analysis.inputs.into_values());
        read_by_others.extend(inputs.map(|input| input.data).filter(|other| other != *data));
    }
    let has_likelier_file =
        !read_by_others.is_empty() || offers.iter().flat_map(|(.., reviews)| reviews).any(Review::is_near_miss);
    let (mut unfit, mut settings_taken) = (Vec::new(), Vec::new());
    for (file, data, reviews) in offers.iter().filter(|(_, data, _)| !read_by_others.contains(data)) {
        let Some(mut review) = reviews.iter().find(|review| review.fits()).cloned() else {
            let is_far_off = !reviews.iter().any(Review::is_near_miss) && has_likelier_file;
            let reason = if is_far_off { "No review fits it or reads it.".to_owned() } else { why_none_fits(reviews) };
            unfit.push(format!("{file}: {reason}"));
            continue;
        };
        let settled = apply_settings(&arguments.settings, &mut review).and_then(|()| refuse_questions(&review));
        settled.map_err(|problem| format!("{file}: {problem}"))?;
        settings_taken.extend(review.settings().into_iter().map(|setting| setting.option));
        let remarks = review.lack_in_words().into_iter().chain(near_misses(reviews, &review)).chain(review.omissions());
        remarks.for_each(|remark| eprintln!("plumbline: {file}: {remark}"));
        add_review(&mut plan, &review, data);
    }
    if plan.analyses.is_empty() {
        return Err(unfit.join("\nplumbline: "));
    }
    if let Some((name, _)) = arguments.settings.iter().find(|(name, _)| !settings_taken.contains(name)) {
        let known = if settings_taken.is_empty() { "none".to_owned() } else { settings_taken.join(", ") };
        return Err(format!("There is no setting \"{name}\". The review has {known}."));
    }
    unfit.iter().for_each(|problem| eprintln!("plumbline: {problem}"));
    Output::json(&plan, Status::Success)
}

/// The reviews that the arguments allow, the likeliest first, with the columns that they choose.
fn wanted_reviews(arguments: &Arguments, table: &OpenedTable) -> Result<Vec<Review>, String> {
    let prefix = arguments.review.as_deref().unwrap_or_default();
    let is_meant = |review: &&Review| match prefix {
        "" => !review.is_unlikely,
        _ => review.title.to_lowercase().starts_with(&prefix.to_lowercase()),
    };
    let mut reviews: Vec<Review> = table.reviews.iter().filter(is_meant).cloned().collect();
    if reviews.is_empty() {
        let titles: Vec<&str> = table.reviews.iter().map(|review| review.title.as_str()).collect();
        return Err(format!("No review's title starts with \"{prefix}\". The reviews are: {}.", titles.join("; ")));
    }
    for (slot, column) in &arguments.columns {
        let names = || table.inspection.columns.iter().map(|column| &column.name);
        if !column.is_empty() && names().all(|name| name != column) {
            return Err(format!("There is no column \"{column}\". Choose from {}.", format::list(names())));
        }
        let has_slot = |review: &Review| review.slot(slot).is_some() || review.list(slot).is_some();
        if !reviews.iter().any(has_slot) {
            let lists = reviews[0].lists.iter().map(|list| list.name.as_str());
            let slots: Vec<&str> = reviews[0].slots.iter().map(|slot| slot.name.as_str()).chain(lists).collect();
            return Err(format!("There is no slot \"{slot}\". The {} has {}.", reviews[0].title, slots.join(", ")));
        }
        reviews.retain(has_slot);
        let column = (!column.is_empty()).then(|| column.clone());
        for review in &mut reviews {
            if review.list(slot).is_some() {
                let earlier = review.choices.lists.get(slot).cloned().unwrap_or_default();
                review.choices.choose_list(slot, earlier.into_iter().chain(column.clone()).collect());
            } else {
                review.choices.columns.insert(slot.clone(), column.clone());
            }
        }
    }
    Ok(reviews)
}

fn why_none_fits(reviews: &[Review]) -> String {
    let omissions: Vec<String> = reviews.iter().flat_map(Review::omissions).collect();
    if !omissions.is_empty() && reviews.first().is_some_and(|likeliest| likeliest.lacking().is_empty()) {
        return format!("No review fits. {}", omissions.join(" "));
    }
    let are_any_near = reviews.iter().any(Review::is_near_miss);
    let reason = |review: &Review| {
        let lacking =
            review.lacking().into_iter().map(|slot| &slot.name).chain(review.lacking_list().map(|list| &list.name));
        let options: Vec<String> = lacking.map(|name| format!("--column {name}=NAME")).collect();
        match review.lack_in_words() {
            Some(lack) => format!("{lack} Give {}.", options.join(" ")),
            None => format!("The {} needs {} for a single desk.", review.title, review.holds),
        }
    };
    let reasons = reviews.iter().filter(|review| review.is_near_miss() || !are_any_near).map(reason);
    std::iter::once("No review fits.".to_owned()).chain(reasons).collect::<Vec<_>>().join("\n  ")
}

/// Gives the review those that it takes, and refuses it if it still lacks one.
fn apply_settings(given: &[(String, Value)], review: &mut Review) -> Result<(), String> {
    let choices_of = |setting: &SettingInForce| {
        let names =
            setting.choices.iter().map(|(value, _)| value.as_str().map_or_else(|| value.to_string(), str::to_owned));
        names.collect::<Vec<_>>().join("|")
    };
    for setting in review.settings() {
        let Some((name, value)) = given.iter().rfind(|(name, _)| *name == setting.option) else { continue };
        let takes_numbers = setting.choices.iter().all(|(choice, _)| choice.is_number());
        let is_offered = setting.choices.is_empty() || setting.choices.iter().any(|(choice, _)| choice == value);
        if !(is_offered || takes_numbers && value.is_number()) {
            return Err(format!("The setting {name} cannot be {value}. Choose from {}.", choices_of(&setting)));
        }
        review.choices.settings.insert(setting.label, value.clone());
    }
    let flag = |setting: SettingInForce| {
        let value = if setting.choices.is_empty() { "VALUE".to_owned() } else { choices_of(&setting) };
        format!("--setting {}={value}", setting.option)
    };
    let lacking: Vec<String> = review.open_settings().into_iter().map(flag).collect();
    if lacking.is_empty() { Ok(()) } else { Err(format!("The {} needs {}.", review.title, lacking.join(" "))) }
}

fn refuse_questions(review: &Review) -> Result<(), String> {
    let questions = review.questions();
    let ask = |slot| format!("{} Choose one with --column {}=NAME.", review.doubt_about(slot), slot.name);
    if questions.is_empty() { Ok(()) } else { Err(questions.into_iter().map(ask).collect::<Vec<_>>().join(" ")) }
}

/// Gives the entry's name, which is the one that the page would give it.
fn add_data(plan: &mut Plan, entry: DataEntry) -> String {
    let stem = entry.file_name().rsplit_once('.').map_or(entry.file_name(), |(stem, _)| stem);
    let name = unused_name(if stem.is_empty() { "data" } else { stem }, |name| plan.data.contains_key(name));
    plan.data.insert(name.clone(), entry);
    name
}

fn add_review(plan: &mut Plan, review: &Review, data: &str) {
    if plan.title.is_empty() {
        plan.title.clone_from(&review.title);
    }
    for mut analysis in review.analyses(data) {
        let is_taken = |id: &str| plan.analyses.iter().any(|other| other.id == id);
        analysis.id = unused_name(&analysis.method.replace('.', "_"), is_taken);
        plan.analyses.push(analysis);
    }
}
