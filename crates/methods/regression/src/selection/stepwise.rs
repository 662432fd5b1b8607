use plumbline_method::data::frame::pick;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::regression::link::Link;

use super::subsets::{self, NestedTest, Subset, Subsets};
use crate::binomial::{BinomialRows, Sample};
use crate::roles::{self, Family};
use crate::{examples, literature};

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::candidates())
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Both,
    Forward,
    Backward,
}

#[derive(Clone, Copy, PartialEq)]
enum Criterion {
    Aic,
    Bic,
    PValue,
}

const DIRECTIONS: &[(&str, &str, Direction)] = &[
    ("both", "Add and remove", Direction::Both),
    ("forward", "Only add", Direction::Forward),
    ("backward", "Only remove", Direction::Backward),
];
const CRITERIA: &[(&str, &str, Criterion)] =
    &[("aic", "AIC", Criterion::Aic), ("bic", "BIC", Criterion::Bic), ("p_value", "p-values", Criterion::PValue)];

options! {
    struct Options {
        family: Family = roles::family(),
        link: Link = subsets::link(),
        direction: Direction = Setting::choice("Direction", DIRECTIONS),
        criterion: Criterion = Setting::choice("Criterion", CRITERIA),
        enter: f64 = Setting::fraction("Add below p-value").default(0.15).when("criterion", &["p_value"]),
        remove: f64 = Setting::fraction("Remove above p-value").default(0.2).when("criterion", &["p_value"]),
        keep: Option<Vec<String>> = subsets::keep("Columns that are in every model."),
        event_threshold: Option<f64> = roles::event_threshold(),
    }
}

#[derive(Clone)]
struct Step {
    /// The column that moved, and its test; None at the start.
    change: Option<(usize, NestedTest)>,
    columns: Vec<usize>,
    fit: Subset,
}

impl Step {
    fn action(&self) -> &'static str {
        self.change.map_or("start", |(column, _)| if self.columns.contains(&column) { "add" } else { "remove" })
    }

    fn p_value(&self) -> f64 {
        self.change.map_or(f64::NAN, |(_, test)| test.p_value)
    }

    fn score(&self, criterion: Criterion) -> f64 {
        if criterion == Criterion::Bic { self.fit.bic } else { self.fit.aic }
    }
}

/// The first of the moves with the least key. Rounding must not break a tie between equivalent columns.
fn first_least<'a>(moves: impl Iterator<Item = &'a Step>, key: impl Fn(&Step) -> f64) -> Option<&'a Step> {
    moves.reduce(|best, next| if key(next) < key(best) - 1e-11 * key(best).abs() { next } else { best })
}

/// `moves` lists removals first.
fn choose<'a>(current: &Step, moves: &'a [Step], options: &Options) -> Option<&'a Step> {
    if options.criterion != Criterion::PValue {
        let score = |step: &Step| step.score(options.criterion);
        return first_least(moves.iter(), score).filter(|best| score(best) < score(current) - 1e-7);
    }
    let of_kind = |action: &'static str| moves.iter().filter(move |step| step.action() == action);
    let removal = first_least(of_kind("remove"), |step| -step.p_value()).filter(|step| step.p_value() > options.remove);
    let strength = |step: &Step| {
        step.change.filter(|(_, test)| test.p_value == 0.0).map_or(step.p_value(), |(_, test)| -test.statistic)
    };
    removal.or_else(|| first_least(of_kind("add"), strength).filter(|step| step.p_value() < options.enter))
}

/// The steps taken, and whether any model that was tried is separated.
async fn search(
    subsets: &Subsets<'_>,
    count: usize,
    kept: &[usize],
    options: &Options,
    simulator: &Simulator,
) -> Result<(Vec<Step>, bool)> {
    let per_chunk = subsets.per_chunk(count * count / 4)?;
    let columns = if options.direction == Direction::Backward { (0..count).collect() } else { kept.to_vec() };
    let mut current = Step { change: None, fit: subsets.fit(&columns, None).converged()?, columns };
    subsets.check(&current.fit)?;
    let (mut steps, mut met_separation) = (vec![current.clone()], current.fit.slope.is_none());
    loop {
        let (inside, outside): (Vec<usize>, Vec<usize>) =
            (0..count).partition(|column| current.columns.contains(column));
        let removals =
            inside.into_iter().filter(|column| options.direction != Direction::Forward && !kept.contains(column));
        let movers: Vec<usize> =
            removals.chain(outside.into_iter().filter(|_| options.direction != Direction::Backward)).collect();
        let toggled = |mover: usize| -> Vec<usize> {
            (0..count).filter(|column| current.columns.contains(column) != (*column == mover)).collect()
        };
        let fits =
            simulator.each(&movers, per_chunk, |&mover| subsets.fit(&toggled(mover), Some(&current.fit))).await?;
        fits.iter().try_for_each(|fit| subsets.check(fit))?;
        met_separation |= fits.iter().any(|fit| fit.slope.is_none());

        let step = |(mover, fit): (usize, Subset)| Step {
            change: Some((mover, subsets.test(&current.fit, &fit))),
            columns: toggled(mover),
            fit,
        };
        let moves: Vec<Step> = movers
            .into_iter()
            .zip(fits)
            .filter(|(_, fit)| fit.terms.len() != current.fit.terms.len())
            .map(step)
            .collect();
        match choose(&current, &moves, options) {
            Some(next) if steps.iter().all(|earlier| earlier.columns != next.columns) => current = next.clone(),
            _ => return Ok((steps, met_separation)),
        }
        steps.push(current.clone());
    }
}

async fn run(data: BinomialRows, options: Options, simulator: Simulator) -> Result<Report> {
    if options.enter > options.remove {
        let message =
            "The p-value to add is above the one to remove, so a column could go in and out for ever. Lower it.";
        return Err(Error::invalid_option(message).at_option("enter"));
    }
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let names = sample.predictors.names();
    let kept = subsets::places_of(options.keep.as_deref().unwrap_or_default(), &sample.predictors, "keep")?;
    let subsets = Subsets::new(&sample.predictors, &sample.outcomes, options.family, options.link)?;
    let (steps, met_separation) = search(&subsets, names.len(), &kept, &options, &simulator).await?;
    if met_separation {
        subsets::warn_of_separation(&mut report, "in some models of the search");
    }

    let last = &steps[steps.len() - 1];
    let left_out: Vec<&str> =
        (0..names.len()).filter(|column| !last.columns.contains(column)).map(|column| names[column]).collect();
    let which = match () {
        () if last.columns.is_empty() || left_out.is_empty() => String::new(),
        () if left_out.len() < last.columns.len() => format!(", leaving out {}", format::list(left_out)),
        () => format!(": {}", format::list(pick(&names, &last.columns))),
    };
    let finding = format!(
        "In {} the search picks {} of {}{which}. After such a search, the chosen model's p-values are too small and its fit too good.",
        format::counted((steps.len() - 1) as f64, "step"),
        last.columns.len(),
        format::counted(names.len() as f64, "candidate")
    );
    let values = Record::new()
        .count("n", "Rows used", sample.predictors.count())
        .count("steps", "Steps", steps.len() - 1)
        .count("selected", "Selected", last.columns.len())
        .number("aic", "AIC", last.fit.aic)
        .number("bic", "BIC", last.fit.bic);
    let step_row = |step: &Step| {
        Record::new()
            .term("action", "Action", step.action())
            .cell(
                Unit::Text,
                "predictor",
                "Predictor",
                step.change.map_or(Cell::Null, |(column, _)| Cell::Text(names[column].to_owned())),
            )
            .count("terms", "Terms", step.fit.terms.len())
            .decimal("aic", "AIC", step.fit.aic)
            .decimal("bic", "BIC", step.fit.bic)
            .p_value("p_value", "p-value", step.change.map(|(_, test)| test.p_value))
    };
    let candidate_row = |(column, name): (usize, &&str)| {
        Record::new().text("predictor", "Candidate", *name).cell(
            Unit::Term,
            "selected",
            "Selected",
            Cell::Flag(last.columns.contains(&column)),
        )
    };
    report
        .conclude(Verdict::Info, finding)
        .headline(format!("{} of {} picked", last.columns.len(), names.len()))
        .values(values)
        .key_figures(&["n", "steps", "selected", "aic", "bic"])
        .table("steps", "Steps", steps.iter().map(step_row))
        .table("candidates", "Candidates", names.iter().enumerate().map(candidate_row))
        .chart(chart(&steps, &names, options.criterion));
    Ok(report)
}

fn chart(steps: &[Step], names: &[&str], criterion: Criterion) -> Chart {
    let label = |step: &Step| {
        step.change.map_or("start".to_owned(), |(column, _)| {
            format!("{} {}", if step.action() == "add" { "+" } else { "−" }, names[column])
        })
    };
    let name = if criterion == Criterion::Bic { "BIC" } else { "AIC" };
    let points = || steps.iter().map(|step| step.score(criterion)).enumerate();
    Chart::new(
        format!("{name} by step"),
        Axis::categories("Step", steps.iter().map(label)),
        Axis::linear(name, Unit::Number),
    )
    .described(
        "The criterion after each step. Late steps that gain little are the least likely to recur in another sample.",
    )
    .layer("", Mark::Line, Tone::Primary, points())
    .layer(name, Mark::Dots, Tone::Primary, points())
}

const ABOUT: About = About {
    id: "selection.stepwise",
    title: "Stepwise selection",
    question: "Which predictors would an automatic search pick?",
    keywords: &["forward selection", "backward elimination", "AIC", "BIC", "variable selection"],
    help: Help {
        method: &[
            "The search uses the rows that are complete in all candidates. It starts from all of them if it only removes, and otherwise \
             from those always kept. The levels of a categorical column move together.",
            "By AIC or BIC, each step makes the one move that lowers the criterion most. By p-values, it removes the weakest column if its \
             likelihood ratio or F test is above `remove`, or else adds the strongest if that is below `enter`. It stops before returning \
             to an earlier model. Ties go to a removal, then to the earlier candidate.",
        ],
        reading: &[
            "There is no verdict. Ask why the model has a predictor that the search drops, or lacks one that it picks early.",
        ],
        limits: &[
            "The search is greedy and can miss the best set. Its choice changes with the sample, so judge the result on a holdout.",
        ],
        departures: &[],
        literature: &[literature::HOSMER, literature::CHO],
    },
};
