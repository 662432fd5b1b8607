use std::collections::{HashMap, HashSet};

use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::loans;
use plumbline_method::prelude::*;
use plumbline_stats::credit::cross_table::{CrossTable, DecayTest};
use plumbline_stats::data::order;
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::numerics::normal;

use super::shared_scale::{self, GradeColumn, MOST_MATRIX_GRADES};

const EXITS: &str = "exit_states";
const FLOOR: f64 = 100.0;
/// The z test rejects too often in a grade where fewer obligors start.
const SMALL_GRADE: f64 = 50.0;
const CLAIM: Claim = Claim { wrong: "moves do not thin out with distance", sound: "moves thin out with distance" };

pub(super) fn method() -> Method {
    let roles = [("from", "grade_start"), ("to", "grade_end"), ("count", "obligors")];
    let example = Example::new("One year of a synthetic retail portfolio, one row per pair of grades.");
    Method::new(ABOUT, run).example(example.main("retail_migration.csv", &roles).option(EXITS, ["Default", "Repaid"]))
}

columns! {
    struct Moves as "One row per obligor rated at the start of the period, or per group of obligors with a count." {
        from: Labels = Role::group("Grade at the start")
            .named(&["grade_start", "start_grade", "rating_start", "start_rating", "from_grade", "grade_from", "from_rating", "rating_from",
                "previous_grade", "previous_rating"])
            .named_exactly(&["from", "start"]),
        to: Labels = Role::group("Grade at the end")
            .help("Or the state in which the obligor left.")
            .named(&["grade_end", "end_grade", "rating_end", "end_rating", "to_grade", "grade_to", "to_rating", "rating_to", "current_grade",
                "current_rating"])
            .named_exactly(&["to", "end"]),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        exit_states: Option<Vec<String>> = Setting::labels("Exit states")
            .help("Labels that are not grades, such as default or repaid. Without it: those that occur only at the end and are not in the grade order. NR, WR and the like are exits unless the grade order lists them.")
            .optional(),
        grade_order: Option<Vec<String>> = grades::order_option().applies(Applies::Always),
    }
}

struct Migration {
    scale: Scale,
    /// The grades, then the exit states.
    states: Vec<String>,
    table: CrossTable,
    /// The grades in which obligors start, with how many do.
    starts: Vec<(usize, f64)>,
    tests: Vec<DecayTest>,
    rows: usize,
}

fn p_value_of(test: &DecayTest) -> f64 {
    normal::lower_tail(test.z)
}

fn run(moves: Moves, options: Options) -> Result<Report> {
    let exits = exit_states(&moves, &options)?;
    let migration = Migration::new(&moves, &exits, options.grade_order.as_deref())?;
    let Migration { scale, states, table, starts, tests, rows } = &migration;

    let defined = tests.iter().filter(|test| !test.z.is_nan()).count();
    let rejected = tests.iter().filter(|test| p_value_of(test) < options.alpha).count();
    let mut judgement = Judgement::new(options.alpha, CLAIM, migration.figures());
    let cell_family = judgement.family(tests.iter().map(|test| migration.judged(test)));
    judgement.floor(table.total(), FLOOR, "obligor");
    let adjusted = judgement.adjusted(cell_family);
    let fails =
        |adjusted: &Option<f64>| table.total() >= FLOOR && adjusted.is_some_and(|p_value| p_value < options.alpha);
    let failing: Vec<&DecayTest> =
        tests.iter().zip(&adjusted).filter(|(_, adjusted)| fails(adjusted)).map(|(test, _)| test).collect();
    if failing.len() > 1 {
        judgement.remark(format!(
            "The matrix outlines all {} that are rejected.",
            format::counted(failing.len() as f64, "cell")
        ));
    }
    let (upper, lower) = (table.bandwidth(|gap| gap > 0), table.bandwidth(|gap| gap < 0));
    let values = Record::new()
        .count("n", "Rows used", *rows)
        .count("obligors", "Obligors", table.total())
        .count("grades", "Grades", scale.labels.len())
        .percent("stable_share", "Unchanged", table.share(|gap| gap == 0))
        .percent("upgrade_share", "Upgraded", table.share(|gap| gap < 0))
        .percent("downgrade_share", "Downgraded", table.share(|gap| gap > 0))
        .percent("exit_share", "Left the scale", migration.exit_share())
        .decimal("upper_bandwidth", "Bandwidth of downgrades", upper)
        .decimal("lower_bandwidth", "Bandwidth of upgrades", lower)
        .count("tests", "Cells tested", defined)
        .count("tests_rejected", "Cells rejected, each taken alone", rejected);
    let pair = |from: usize, to: usize| Record::new().text("from", "From", &states[from]).text("to", "To", &states[to]);
    let cells = starts.iter().flat_map(|&(from, started)| {
        let cell = move |(to, &count): (usize, &f64)| {
            pair(from, to).count("obligors", "Obligors", count).percent("probability", "Probability", count / started)
        };
        table.row(from).iter().enumerate().map(cell)
    });
    let test_row = |(test, &adjusted): (&DecayTest, &Option<f64>)| {
        pair(test.row, test.column).decimal("z", "z", test.z).p_value("p_value", "p-value", p_value_of(test)).p_value(
            "adjusted_p_value",
            "Adjusted p-value",
            adjusted,
        )
    };

    let mut report = Report::default();
    report
        .headline(match failing.len() {
            0 => format!("{}% stay", format::count(100.0 * table.share(|gap| gap == 0))),
            cells => format::counted(cells as f64, "cell"),
        })
        .values(values)
        .judge(judgement)
        .key_figures(&["obligors", "stable_share", "upper_bandwidth", "lower_bandwidth", "adjusted_p_value"])
        .folded_table("matrix", "Obligors in each cell", cells)
        .folded_table("z_tests", "Tests of each cell", tests.iter().zip(&adjusted).map(test_row))
        .chart(migration.heat_map(&failing));
    scale.record_in(&mut report);
    scale.warn_if_assumed(&mut report);

    if options.exit_states.is_none() && !exits.is_empty() {
        let message = format!(
            "Taken as leaving the scale, because it marks no rating or no obligor starts there: {}. If a grade is among them, set the exit states or the grade order.",
            format::list(&exits)
        );
        report.warn("exit_states_assumed", message).resolved(EXITS, exits);
    }
    if *rows < moves.rows.count() {
        let dropped = format::counted((moves.rows.count() - rows) as f64, "row");
        report.warn("rows_dropped", format!("Left out for starting in an exit state: {dropped}."));
    }
    if defined < tests.len() {
        let message = format!(
            "There is no z test for {}. A cell has none if it and its neighbour are both empty, or if one of them holds the whole grade.",
            format::counted((tests.len() - defined) as f64, "cell")
        );
        report.explain_undefined("undefined_value", message);
    }
    for (_, kind) in [(upper, "downgrades"), (lower, "upgrades")].into_iter().filter(|bandwidth| bandwidth.0.is_nan()) {
        report.explain_undefined("undefined_value", format!("There are no {kind}, so they have no bandwidth."));
    }
    Ok(report)
}

fn exit_states(moves: &Moves, options: &Options) -> Result<Vec<String>> {
    grades::limit_labels(&moves.rows, "to", &moves.to, 2 * MOST_MATRIX_GRADES)?;
    let mut exits = options.exit_states.clone().unwrap_or_else(|| {
        let grades: HashSet<&String> = moves.from.names.iter().chain(options.grade_order.iter().flatten()).collect();
        let others: Vec<&str> =
            moves.to.names.iter().filter(|name| !grades.contains(name)).map(String::as_str).collect();
        order::natural(&others).into_iter().map(|position| others[position].to_owned()).collect()
    });
    for name in moves.to.names.iter().chain(&moves.from.names) {
        if grades::is_exit(name, options.grade_order.as_deref()) && !exits.contains(name) {
            exits.push(name.clone());
        }
    }
    if exits.len() > MOST_MATRIX_GRADES {
        let message = "There are over 200 exit states, which is the limit. Check that both columns use one scale, or merge the exit states.";
        return Err(Error::limit_exceeded(message).at_option(EXITS));
    }
    let mut listed = HashSet::new();
    if let Some(repeat) = exits.iter().find(|exit| !listed.insert(*exit)) {
        return Err(
            Error::invalid_option(format!("The exit states list \"{repeat}\" twice. List each once.")).at_option(EXITS)
        );
    }
    Ok(exits)
}

impl Migration {
    fn new(moves: &Moves, exits: &[String], order: Option<&[String]>) -> Result<Self> {
        let rows = &moves.rows;
        let obligors = loans::obligors(rows, moves.count.as_deref(), None, None)?;
        let exit_places: HashMap<&String, usize> = exits.iter().zip(0..).collect();
        let [exit_from, exit_to] = [&moves.from, &moves.to]
            .map(|labels| labels.names.iter().map(|name| exit_places.get(name).copied()).collect::<Vec<_>>());
        let (is_kept, exit_of) = (|row| exit_from[moves.from.code(row)].is_none(), |row| exit_to[moves.to.code(row)]);
        if !(0..rows.count()).any(|row| is_kept(row) && obligors.count(row) > 0.0) {
            let message = "Every obligor starts in an exit state, so none is left to migrate. Take the grades out of the exit states.";
            return Err(Error::insufficient_data(message).at_option(EXITS));
        }

        let columns = [
            GradeColumn::new(rows, "from", &moves.from, is_kept),
            GradeColumn::new(rows, "to", &moves.to, |row| is_kept(row) && exit_of(row).is_none()),
        ];
        let order: Option<Vec<String>> =
            order.map(|order| order.iter().filter(|label| !exit_places.contains_key(label)).cloned().collect());
        let scale = shared_scale::of(&columns, order.as_deref(), MOST_MATRIX_GRADES)?;
        shared_scale::require_two(&scale, "from", "there is no move to measure")?;
        scale.require_order(rows, "from", &moves.from, &[])?;

        let (grades, from_of, to_of) =
            (scale.labels.len(), scale.place_of_row(&moves.from), scale.place_of_row(&moves.to));
        let entry =
            |row| Some((from_of(row)?, to_of(row).or(exit_of(row).map(|exit| grades + exit))?, obligors.count(row)));
        let table = CrossTable::new(grades, grades + exits.len(), (0..rows.count()).filter_map(entry));
        let starts: Vec<(usize, f64)> =
            (0..grades).map(|from| (from, table.row(from).iter().sum())).filter(|start| start.1 > 0.0).collect();
        Ok(Self {
            states: scale.labels.iter().chain(exits).cloned().collect(),
            tests: starts.iter().flat_map(|start| table.decay_tests(start.0)).collect(),
            rows: (0..rows.count()).filter(|&row| is_kept(row)).count(),
            scale,
            table,
            starts,
        })
    }

    fn exit_share(&self) -> f64 {
        self.table.mean(|_, to| f64::from(to >= self.scale.labels.len()))
    }

    /// "of 900 obligors, 70% kept their grade, 12% were upgraded and 18% were downgraded".
    fn figures(&self) -> String {
        let [stayed, rose, fell] = [0, -1, 1].map(|sign| format::percent(self.table.share(|gap| gap.signum() == sign)));
        let mut shares = vec![
            format!("{stayed} kept their grade"),
            format!("{rose} were upgraded"),
            format!("{fell} were downgraded"),
        ];
        shares.extend(
            (self.exit_share() > 0.0).then(|| format!("{} left the scale", format::percent(self.exit_share()))),
        );
        format!("of {}, {}", format::counted(self.table.total(), "obligor"), format::list(shares))
    }

    /// The z test, held to the exact sign test where the grade is small or all of it made this move.
    fn judged(&self, test: &DecayTest) -> Test {
        let (counts, states) = (self.table.row(test.row), &self.states);
        let (further, nearer) = (counts[test.column], counts[test.nearer]);
        let mut p_value = p_value_of(test);
        if further > 0.0 && (test.z.is_nan() || counts.iter().sum::<f64>() < SMALL_GRADE) {
            p_value = p_value.max(Binomial { trials: further + nearer, chance: 0.5 }.at_least(further));
        }
        let others = if test.nearer == test.row {
            "stayed".to_owned()
        } else {
            format!("to the nearer grade {}", states[test.nearer])
        };
        let evidence = format!(
            "{} moved to grade {} but {} {others}",
            format::counted(further, "obligor"),
            states[test.column],
            format::count(nearer)
        );
        Test::new(p_value, evidence).at(format!("from grade {}", states[test.row])).with_strength(-test.z)
    }

    fn heat_map(&self, rejected: &[&DecayTest]) -> Chart {
        let rejected: HashSet<(usize, usize)> = rejected.iter().map(|test| (test.row, test.column)).collect();
        let mut cells = Vec::new();
        for (place, &(from, started)) in self.starts.iter().enumerate() {
            for (to, &count) in self.table.row(from).iter().enumerate() {
                let cell = Point::new(to as f64, place as f64).with_value(count / started);
                let label = format!("{} of {}", format::count(count), format::counted(started, "obligor"));
                cells.push(cell.with_tone(rejected.contains(&(from, to)).then_some(Tone::Fail)).with_label(label));
            }
        }
        let from = Axis::categories("Grade at the start", self.starts.iter().map(|start| &self.states[start.0]));
        let title =
            if rejected.is_empty() { "Migration matrix" } else { "Migration matrix, with rejected cells outlined" };
        Chart::new(title, Axis::categories("State at the end", &self.states), from)
            .described("The share of each grade's obligors that ended in each state. A cell is outlined if it holds significantly more than its neighbour towards the diagonal, after adjusting for all cells.")
            .second_axis(Axis::linear("Share of the starting grade", Unit::Percent))
            .layer("", Mark::Heat, Tone::Primary, cells)
    }
}

const ABOUT: About = About {
    id: "pd.migration",
    title: "Rating migration",
    question: "How far do ratings move in a period, and do moves thin out with distance?",
    keywords: &["transition matrix", "matrix weighted bandwidth", "MWB", "ECB", "stability", "upgrades", "downgrades"],
    help: Help {
        method: &[
            "Grades are numbered 1 to `K` from the best. Of the `Nᵢ` obligors that start in grade `i`, exits included, `Nᵢⱼ` end in `j`, \
             so that the probability of this move is `Nᵢⱼ / Nᵢ`. Rows that start in an exit state are left out.",
            "The matrix weighted bandwidth is `Σ |i − j| Nᵢⱼ / Σ max(i − 1, K − i) Nᵢⱼ`, over the downgrades (upper) or the upgrades (lower).",
            "Each cell off the diagonal, with probability `a`, is compared with the next cell towards the diagonal, with probability `b`: \
             `z = (b − a) / √((a (1 − a) + b (1 − b) + 2ab) / Nᵢ)`, and the p-value is `Φ(z)`.",
            "The cells are one family, adjusted by Holm's method. In a grade where under 50 obligors start, or all make one move, what \
             is adjusted is the larger of that p-value and the exact sign test's.",
        ],
        reading: &[
            "A bandwidth near 0 means that moves are short, and 1 that they are as long as the scale allows. It does not say how many \
             obligors move.",
            "A small p-value says that a far move is more common than a nearer one, which often traces to an override rule or to one \
             heavy driver. The verdict is fail if a cell's adjusted p-value is below `alpha`, and warn if one is below twice that. With \
             under 100 obligors it is inconclusive.",
            "The ECB's `K` counts every non-default grade of the model, occupied or not, so give the grade order for its reporting.",
        ],
        limits: &[
            "The z test is rough in cells of a few obligors, and undefined if a whole grade ends in one cell. A grade that is much wider \
             than its neighbour draws more moves without any fault.",
            "A default label that also occurs at the start is taken as a grade unless it is listed as an exit state. At most 200 grades \
             and 200 exit states are taken.",
        ],
        departures: &[],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, sections 2.5.5.1 and 2.5.5.2.",
        ],
    },
};
