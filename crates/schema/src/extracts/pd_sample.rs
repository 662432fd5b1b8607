//! Snapshots of ratings, a default register and perhaps a master scale make a PD sample.

use super::{Extract, Field, File, Holds, Link, Proposal};
use crate::error::Remedy;
use crate::format;
use crate::prepare::{Cohort, Join, Preparation, Register, Stack, Step, StepEdit};

const MOST_GRADES: usize = 100;

pub(super) fn propose(files: &[File]) -> Option<Proposal> {
    let snapshots = snapshots_among(files);
    let &(first_name, first) = snapshots.first()?;
    let link_to =
        |&(name, file): &File| Some((name.to_owned(), file.clone(), Link::between(first, file, Holds::Obligor)?));
    let registers = files.iter().filter(|(_, file)| default_date_in(file).is_some()).filter_map(link_to);
    let (register_name, register, link) =
        registers.min_by_key(|(_, file, link)| (link.doubt, !file.has_any(&[Holds::CureDate])))?;
    let (observed_until, reason) = observation_end(&snapshots, &register)?;

    let cohort = Cohort {
        id: link.ours.clone(),
        date: first.name_of(Holds::Date)?,
        observed_until,
        defaults: Register {
            table: register_name.clone(),
            id: link.theirs.clone(),
            date: default_date_in(&register)?.name.clone(),
            cured: register.name_of(Holds::CureDate),
        },
        grade: first.name_of(Holds::Grade).filter(|grade| !first.has_column(&format!("{grade}_end"))),
        ..Cohort::default()
    };
    let names: Vec<String> = snapshots.iter().map(|(name, _)| (*name).to_owned()).collect();
    let mut proposal = Proposal { title: "Build the PD sample".to_owned(), ..Proposal::default() };
    proposal.guessed("Snapshots", &names.join(", "), "");
    proposal.guessed("Default register", &register_name, "");
    proposal.guessed("Obligor", &link.in_words(&register_name), "");
    proposal.guessed("Date of the rating", &cohort.date, "");
    proposal.guessed("Date of default", &cohort.defaults.date, "");
    match &cohort.defaults.cured {
        Some(cured) => proposal.guessed("Date of cure", cured, ""),
        None => proposal.guessed(
            "Date of cure",
            "none",
            "An obligor that has defaulted once stays out of all later cohorts.",
        ),
    }
    proposal.guessed("Horizon", "12 months", "");
    proposal.guessed("Observed until", &cohort.observed_until, &reason);

    let mut steps = Vec::new();
    if names.len() > 1 {
        steps.push(Step::Stack(Stack { tables: names[1..].to_vec(), ..Stack::default() }));
    }
    steps.push(Step::Cohort(Box::new(cohort)));
    steps.extend(use_master_scale(files, first, &mut proposal));
    let amount = first.name_of(Holds::Ead);
    if let Some(amount) = &amount {
        proposal.guessed("Amount", amount, "Its sum is accounted for beside the rows.");
    }

    let held = [
        Some(if names.len() > 1 { format!("{} snapshots", names.len()) } else { "a file of ratings".to_owned() }),
        Some("a default register".to_owned()),
        proposal.scale.as_ref().map(|_| "a master scale".to_owned()),
    ];
    proposal.holds = format::list(held.into_iter().flatten());
    proposal.entries = vec![("pd_sample".to_owned(), Preparation { table: first_name.to_owned(), steps, amount })];
    Some(proposal)
}

/// Those that have the first one's id and date, the earliest first.
fn snapshots_among<'a>(files: &[File<'a>]) -> Vec<File<'a>> {
    let mut snapshots: Vec<File> = Vec::new();
    for &(name, file) in files.iter().filter(|(_, file)| is_snapshot(file)) {
        let has_keys_of =
            |first: &Extract| first.ids().take(1).chain(first.field(Holds::Date)).all(|key| file.has_column(&key.name));
        if snapshots.first().is_none_or(|(_, first)| has_keys_of(first)) {
            let position = snapshots.partition_point(|(_, other)| days_of(other) <= days_of(file));
            snapshots.insert(position, (name, file));
        }
    }
    snapshots
}

fn is_rated(file: &Extract) -> bool {
    file.has_any(&[Holds::Date]) && file.has_any(&[Holds::Grade, Holds::Pd, Holds::Score])
}

/// A file that has its defaults already is a sample.
fn is_snapshot(file: &Extract) -> bool {
    is_rated(file) && file.ids().next().is_some() && !file.has_column("default") && !file.has_column("default_date")
}

fn days_of(snapshot: &Extract) -> Option<(i32, i32)> {
    snapshot.field(Holds::Date)?.days
}

/// None unless the file is a register. A bare list of ids and dates is one too.
fn default_date_in(file: &Extract) -> Option<&Field> {
    let is_bare = !file.has_any(&[Holds::Amount, Holds::Ead, Holds::Drawn]) && file.names.len() <= 3;
    file.field(Holds::DefaultDate).or(file.field(Holds::Date).filter(|_| is_bare)).filter(|_| !is_rated(file))
}

/// The last day that the register seems to cover, and why.
fn observation_end(snapshots: &[File], register: &Extract) -> Option<(String, String)> {
    let last_snapshot = snapshots.iter().filter_map(|(_, file)| days_of(file)).map(|(_, last)| last).max()?;
    let (_, last_default) = default_date_in(register)?.days?;
    let check = format!(
        "The register's last default is on {}. Check that it is complete until this day.",
        format::date(last_default.into())
    );
    if last_default <= last_snapshot {
        return Some((format::date(last_snapshot.into()), format!("This is the date of the last snapshot. {check}")));
    }
    let month_end = plumbline_days::date_of(last_default).last_of_month();
    Some((month_end.to_string(), check))
}

/// The step that adds the scale's PDs, unless the snapshots have their own.
fn use_master_scale(files: &[File], snapshot: &Extract, proposal: &mut Proposal) -> Option<Step> {
    let grade = snapshot.name_of(Holds::Grade)?;
    proposal.guessed("Grade", &grade, "");
    let is_scale =
        |file: &Extract| file.rows <= MOST_GRADES && file.ids().next().is_none() && !file.has_any(&[Holds::Date]);
    let (name, their_grade, pd) = files
        .iter()
        .filter(|(_, file)| is_scale(file))
        .find_map(|&(name, file)| Some((name, file.name_of(Holds::Grade)?, file.name_of(Holds::Pd)?)))?;
    proposal.scale = Some((name.to_owned(), their_grade.clone()));
    proposal.guessed("Master scale", name, "Its grades are taken in the file's order, best first.");
    if let Some(own) = snapshot.name_of(Holds::Pd) {
        proposal.guessed("PD", &own, "The snapshots have their own PDs, so the scale gives only the order of grades.");
        return None;
    }
    proposal.guessed("PD", &format!("{pd} in {name}"), "");
    Some(Step::Join(Join {
        table: name.to_owned(),
        their: (their_grade != grade).then(|| vec![their_grade]),
        on: vec![grade],
        columns: Some(vec![pd]),
        ..Join::default()
    }))
}

/// If a cohort's files reach to another day than it observes until, as next year's do, the remedy that moves that day.
pub fn moved_observation(preparation: &Preparation, files: &[(&str, &Extract)]) -> Option<Remedy> {
    let (position, cohort) = preparation.steps.iter().enumerate().find_map(|(position, step)| match step {
        Step::Cohort(cohort) => Some((position, cohort)),
        _ => None,
    })?;
    let read = preparation.tables();
    let snapshots: Vec<File> =
        files.iter().copied().filter(|(name, file)| read.contains(name) && is_snapshot(file)).collect();
    let (_, register) = files.iter().find(|(name, _)| *name == cohort.defaults.table)?;
    let (observed_until, _) = observation_end(&snapshots, register).filter(|(day, _)| *day != cohort.observed_until)?;
    let label = format!("Observe until {observed_until}");
    let step = Step::Cohort(Box::new(Cohort { observed_until, ..(**cohort).clone() }));
    Some(Remedy::EditSteps { label, edit: Box::new(StepEdit::Replace { position, step }) })
}
