mod comparison;
mod evidence;

use plumbline_method::common::segments::MISSING;
use plumbline_method::common::wording::named;
use plumbline_method::prelude::*;
use plumbline_schema::error::Remedy;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::regression::link::Link;
use plumbline_stats::scorecard::attributes::{Closed, Weight, add_to_sums, rounding_tolerance};
use plumbline_stats::scorecard::binning::Samples;

use self::comparison::Comparison;
use crate::attributes::{self, Attributes, INTERCEPT};
use crate::bins::OTHER;
use crate::characteristics::{self, Categories, Characteristic, Numbers};
use crate::examples;

pub(crate) fn method() -> Method {
    let attributes = ["characteristic", "low", "high", "level", "points"].map(|role| (role, role));
    let example = examples::with_characteristics(&[("production_score", "score"), ("id", "account id")]);
    Method::new(ABOUT, run).checking(check_plan).example(example.table("attributes", examples::SCORECARD, &attributes))
}

columns! {
    struct Scored as "One row per obligor or application, with the inputs that production used." {
        predictors: Numbers = characteristics::numbers_role(),
        categorical: Categories = characteristics::categories_role(),
        production_score: Vec<f64> = Role::number("Production score").named(&["production_score", "score", "points"]).keeping_blanks().reporting_codes(),
        id: Option<Labels> = Role::identifier("Identifier").help("Names the rows that differ.").named(&["id"]).keeping_blanks().optional(),
    }
}

columns! {
    struct Card as "The documented scorecard, one row per range or level. The characteristic \"intercept\" gives the base points." {
        characteristic: Labels = attributes::characteristic_role(),
        low: Option<Vec<f64>> = attributes::low_role(),
        high: Option<Vec<f64>> = attributes::high_role(),
        level: Option<Labels> = attributes::level_role(),
        points: Option<Vec<f64>> = weight_role("Points", &["points"]).help("A blank is 0."),
        coefficient: Option<Vec<f64>> = weight_role("Coefficient", &["coefficient"]).help("It is multiplied by the cell's number. A blank is 0."),
    }
}

fn weight_role(label: &'static str, names: &'static [&'static str]) -> Role<Option<Vec<f64>>> {
    Role::number(label).named(names).keeping_blanks().reporting_codes().optional()
}

tables! {
    struct Tables {
        main: Scored = "Data",
        attributes: Card = "Scorecard",
    }
}

const LINKS: &[(&str, &str, Option<Link>)] = &[
    ("identity", "The sum itself", None),
    ("logit", "A probability, by the logit", Some(Link::Logit)),
    ("probit", "A probability, by the probit", Some(Link::Probit)),
];

options! {
    struct Options {
        link: Option<Link> = Setting::choice("The score is", LINKS),
        closed: Closed = attributes::closed_option(),
        tolerance: Option<f64> = Setting::number("Tolerance").at_least(0.0).help("Without it: half a unit in production's last decimal place.").optional(),
        max_mismatch_share: f64 = Setting::fraction("Tolerated share of mismatches").at_least(0.0).default(0.0),
    }
}

fn check_plan(analysis: &Analysis) -> Result<()> {
    let has_role = |role| analysis.inputs.get("attributes").is_some_and(|input| input.columns.contains_key(role));
    if !has_role("points") && !has_role("coefficient") {
        let message = "Choose the scorecard's column of points, or that of coefficients, or both.";
        return Err(Error::invalid_plan(message).at_role("attributes", "points"));
    }
    characteristics::check_plan(analysis)
}

struct Reconciliation<'a> {
    main: &'a Scored,
    card: Attributes<'a>,
    comparison: Comparison,
    tolerance: f64,
    /// For each attribute, the checked rows that fall in it, with the mismatches as events.
    by_attribute: Vec<Events>,
}

fn run(Tables { main, attributes }: Tables, options: Options) -> Result<Report> {
    let card = Attributes {
        rows: &attributes.rows,
        characteristic: &attributes.characteristic,
        low: attributes.low.as_deref(),
        high: attributes.high.as_deref(),
        level: attributes.level.as_ref(),
        closed: options.closed,
    };
    let characteristics = Characteristic::all(&main.predictors, &main.categorical);
    card.check()?;
    check_names(&card, &characteristics)?;
    if main.production_score.iter().all(|score| score.is_nan()) {
        let column = main.rows.column("production_score");
        let message = format!(
            "Column {column} has no score in any row, so there is nothing to reconcile. Choose the column of production's scores."
        );
        return Err(Error::insufficient_data(message).at_role("main", "production_score"));
    }

    let weights = attributes.weights();
    let base_points: f64 = card.of(INTERCEPT).into_iter().map(|attribute| weights[attribute].points).sum();
    let mut sums = vec![base_points; main.rows.count()];
    let matched = characteristics::each(&characteristics, |_, characteristic| {
        card.of_cells(characteristic.name, characteristic.cells)
    })?;
    for (characteristic, attributes) in characteristics.iter().zip(&matched) {
        add_to_sums(&mut sums, attributes, &weights, characteristic.cells.numbers());
    }
    let tolerance = options.tolerance.unwrap_or_else(|| rounding_tolerance(&main.production_score));
    let compare = |link| Comparison::new(&sums, link, &main.production_score, tolerance);
    let comparison = compare(options.link);
    if comparison.mismatch_share() > 0.5 {
        refuse_wrong_link(&comparison, compare)?;
    }

    let mut report = Report::default();
    warn_of_unused_coefficients(&mut report, &card, &weights, &characteristics);
    let by_attribute = count_by_attribute(matched, &comparison, card.count());
    Reconciliation { main: &main, card, comparison, tolerance, by_attribute }
        .report(&mut report, options.max_mismatch_share);
    Ok(report)
}

impl Card {
    fn weights(&self) -> Vec<Weight> {
        let at = |column: &Option<Vec<f64>>, row: usize| {
            column.as_ref().map(|cells| cells[row]).filter(|cell| !cell.is_nan())
        };
        let weight = |row| Weight {
            points: at(&self.points, row).unwrap_or(0.0),
            coefficient: at(&self.coefficient, row).unwrap_or(0.0),
        };
        (0..self.rows.count()).map(weight).collect()
    }
}

/// `invalid_plan` unless the scorecard names just the chosen columns.
fn check_names(card: &Attributes, characteristics: &[Characteristic]) -> Result<()> {
    let chosen = || characteristics.iter().map(|characteristic| characteristic.name);
    let not_chosen =
        named("characteristic", card.characteristics().filter(|name| chosen().all(|other| other != *name)));
    let not_on_card = named("column", chosen().filter(|name| card.characteristics().all(|other| other != *name)));
    let problems = [
        not_chosen.map(|names| format!("The scorecard has {names}, which no chosen column is called.")),
        not_on_card.map(|names| format!("The scorecard has no row for {names}.")),
    ];
    let problems: Vec<String> = problems.into_iter().flatten().collect();
    if problems.is_empty() {
        return Ok(());
    }
    let message = format!(
        "{} Choose just the scorecard's characteristics, and spell them as their columns are.",
        problems.join(" ")
    );
    Err(Error::invalid_plan(message).at_role("main", "predictors"))
}

/// `invalid_option` if most rows would match under another link.
fn refuse_wrong_link(chosen: &Comparison, compare: impl Fn(Option<Link>) -> Comparison) -> Result<()> {
    let shares = LINKS.iter().map(|&(name, _, link)| (name, compare(link).mismatch_share()));
    let Some((name, share)) = shares.min_by(|left, right| left.1.total_cmp(&right.1)).filter(|&(_, share)| share < 0.5)
    else {
        return Ok(());
    };
    let message = format!(
        "With this link {} of the scores differ, but with the link {name} it is {}. Choose that link.",
        format::percent(chosen.mismatch_share()),
        format::percent(share)
    );
    Err(Error::invalid_option(message).at_option("link").with_remedy(Remedy::set_option(
        format!("Use the link {name}"),
        "link",
        name,
    )))
}

/// A logit's dummies and intercept are often listed as coefficients, but here they have no number to multiply.
fn warn_of_unused_coefficients(
    report: &mut Report,
    card: &Attributes,
    weights: &[Weight],
    characteristics: &[Characteristic],
) {
    let is_numeric = |name| characteristics.iter().any(|other| other.name == name && other.cells.numbers().is_some());
    let has_no_number =
        |attribute| !is_numeric(card.characteristic_of(attribute)) || card.level_of(attribute) == Some(MISSING);
    let unused =
        (0..card.count()).filter(|&attribute| weights[attribute].coefficient != 0.0 && has_no_number(attribute));
    if let Some(rows) = named("row", unused.map(|attribute| card.rows.data_row(attribute).to_string())) {
        let message = format!(
            "The coefficient in {rows} of the scorecard has no number to multiply, and adds nothing. For a level, a blank or the intercept, \
             give it as points."
        );
        report.warn("unused_coefficient", message);
    }
}

fn count_by_attribute(matched: Vec<Vec<u32>>, comparison: &Comparison, attributes: usize) -> Vec<Events> {
    // The rows that are not checked form a second sample, which is passed over.
    let is_unchecked: Vec<u32> = comparison.is_checked.iter().map(|&is_checked| u32::from(!is_checked)).collect();
    let samples = Samples { count: 2, of_row: Some(&is_unchecked) };
    let mut all = vec![Events::default(); attributes];
    for places in matched {
        let checked = samples.counts(&places, attributes, Some(&comparison.mismatch_flags)).swap_remove(0);
        all.iter_mut().zip(checked).filter(|(_, counts)| counts.size > 0.0).for_each(|(total, counts)| *total = counts);
    }
    all
}

impl Reconciliation<'_> {
    /// All but the intercept.
    fn attributes(&self) -> impl Iterator<Item = usize> {
        (0..self.card.count()).filter(|&attribute| self.card.characteristic_of(attribute) != INTERCEPT)
    }

    /// "age: 30 to under 45".
    fn name_of(&self, attribute: usize) -> String {
        let [name, holds] = [self.card.characteristic_of(attribute), &self.card.in_words(attribute)]
            .map(|text| format::shortened(text, 40));
        format!("{name}: {holds}")
    }

    fn report(&self, report: &mut Report, most_share: f64) {
        let Comparison { checked, mismatches, .. } = &self.comparison;
        let is_catch_all = |attribute| matches!(self.card.level_of(attribute), Some(OTHER | MISSING));
        let untested =
            self.attributes().filter(|&attribute| self.by_attribute[attribute].size == 0.0 && !is_catch_all(attribute));
        let untested: Vec<String> = untested.map(|attribute| format!("\"{}\"", self.name_of(attribute))).collect();
        let mut gaps = Vec::new();
        if *checked < self.main.rows.count() {
            let rows = format::counted((self.main.rows.count() - checked) as f64, "row");
            gaps.push(format!("Production's score is blank in {rows}, which could not be checked."));
        }
        if !untested.is_empty() {
            let message =
                format!("No row falls in {}, so production is untested there. Add such rows.", format::list(untested));
            report.warn("untested_attribute", &message);
            gaps.push(message);
        }

        let verdict = if self.comparison.mismatch_share() > most_share {
            Verdict::Fail
        } else if gaps.is_empty() {
            Verdict::Pass
        } else {
            Verdict::Inconclusive
        };
        let finding: Vec<String> = self.sentences(most_share).into_iter().chain(gaps).collect();
        let headline = if mismatches.is_empty() {
            "all agree".to_owned()
        } else {
            format!("{} off", format::count(mismatches.len() as f64))
        };
        report.conclude(verdict, finding.join(" ")).headline(headline);
        self.add_evidence(report);
    }

    fn sentences(&self, most_share: f64) -> Vec<String> {
        let Comparison { checked, mismatches, unscored, .. } = &self.comparison;
        let (rows, tolerance) = (format::counted(*checked as f64, "row"), as_given(self.tolerance));
        if mismatches.is_empty() {
            return vec![format!(
                "Production agrees with the documented scorecard to within {tolerance} in the {rows} checked."
            )];
        }
        let share = self.comparison.mismatch_share();
        let limit = match most_share {
            0.0 => String::new(),
            _ => format!(
                ", {} the {} tolerated",
                if share > most_share { "above" } else { "within" },
                format::level(most_share)
            ),
        };
        let (count, share) = (format::count(mismatches.len() as f64), format::percent(share));
        let mut sentences =
            vec![format!("Production differs from the documented scorecard in {count} of {rows} ({share}){limit}.")];
        if *unscored > 0 {
            sentences.push(format!(
                "In {} of them a cell falls in no attribute, so the scorecard gives no score.",
                format::count(*unscored as f64)
            ));
        }
        sentences.extend(self.likeliest_cause());
        sentences
    }

    /// The attribute that both holds most of the mismatches and is most often wrong, if it stands out.
    fn likeliest_cause(&self) -> Option<String> {
        let weight = |attribute: &usize| {
            self.by_attribute[*attribute].events.powi(2) / self.by_attribute[*attribute].size.max(1.0)
        };
        let attribute = self.attributes().max_by(|left, right| weight(left).total_cmp(&weight(right)))?;
        let counts = self.by_attribute[attribute];
        (counts.rate() > 1.5 * self.comparison.mismatch_share()).then(|| {
            format!(
                "Look first at \"{}\", which has {} of the mismatches among its {}.",
                self.name_of(attribute),
                format::count(counts.events),
                format::counted(counts.size, "row")
            )
        })
    }
}

const ABOUT: About = About {
    id: "scorecard.reconcile",
    title: "Reconcile a production score",
    question: "Does production compute the documented score?",
    keywords: &[
        "implementation test",
        "replication",
        "recalculation",
        "reconciliation",
        "points",
        "rescoring",
        "user acceptance test",
    ],
    help: Help {
        method: &[
            "Each row is scored again from the documented scorecard. Every characteristic adds the points of its attribute, and that attribute's \
             coefficient times the cell's number. The rows of `intercept` add their points. With a link, the sum is turned into a probability.",
            attributes::MATCHING,
            "The difference is production's score less ours. A row is a mismatch if that exceeds the tolerance, or if one of its cells falls in no \
             attribute. No row is dropped: one without a production score is counted as unchecked.",
        ],
        reading: &[
            "The verdict is fail if the share of mismatches is above `max_mismatch_share`. Otherwise it is inconclusive if a row is unchecked, or \
             if no row falls in some attribute other than `(other)` and `(missing)`, and else pass.",
            "Mismatches that crowd into one attribute point to a wrong limit or wrong points there. If they are just the rows on a limit, try the \
             other end of the ranges. If most rows would match under another link, the method stops and says so.",
        ],
        limits: &[
            "It checks the scoring of the given inputs, and not whether production derives those inputs rightly. Caps, overrides and \
             interactions must be in the table as ranges, or in the data as columns.",
            "The table of differences lists the first 1,000. A code such as −999 is taken as a number, so give it an attribute of its own.",
        ],
        departures: &[],
        literature: &["Siddiqi (2006), Credit risk scorecards."],
    },
};
