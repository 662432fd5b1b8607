use std::collections::HashSet;

use plumbline_method::common::basel;
use plumbline_method::common::limits::check_column_size;
use plumbline_method::prelude::*;
use plumbline_stats::capital::names::Sizes;
use plumbline_stats::data::moments;

use super::{checks, roles, settings, wording};

const MOST_FLAGGED: usize = 1000;

pub(crate) fn method() -> Method {
    let roles = [("ead", "ead"), ("id", "facility"), ("obligor", "obligor"), ("pd", "pd"), ("lgd", "lgd")];
    let example = Example::new("A synthetic corporate loan book in thousands of euros, with faults put in.");
    Method::new(ABOUT, run).example(example.main("exposure_extract.csv", &roles))
}

columns! {
    struct Exposures as "One row per facility. Rows with blank or impossible cells are kept and reported." {
        ead: Vec<f64> = Role::number("Exposure (EAD)").reporting_codes()
            .named(basel::EAD_NAMES)
            .named_exactly(&["balance", "outstanding", "amount"])
            .keeping_blanks(),
        id: Option<Labels> = Role::identifier("Facility")
            .help("An identifier that no two rows should share.")
            .named_exactly(&["id", "facility", "facility_id", "loan_id", "account_id", "contract_id", "exposure_id"])
            .keeping_blanks()
            .optional(),
        obligor: Option<Labels> = roles::obligor().help("Its rows add up to one name.").keeping_blanks().optional(),
        pd: Option<Vec<f64>> = Role::number("PD").reporting_codes().named(roles::PD_NAMES).needed_to_suggest().keeping_blanks().optional(),
        lgd: Option<Vec<f64>> = Role::number("LGD").reporting_codes().named(basel::LGD_NAMES).needed_to_suggest().keeping_blanks().optional(),
    }
}

options! {
    struct Options {
        max_fault_share: f64 = settings::limit("Faults tolerated", 0.0).help("A check trips above this share of the rows."),
        max_share: f64 = settings::limit("Largest name's limit", 0.1).help("As a share of the positive exposure."),
        top: u64 = Setting::whole("Largest names to list").at_least(1.0).at_most(100_000.0).default(10),
        max_lgd: f64 = Setting::number("Highest possible LGD")
            .above(0.0)
            .default(1.0)
            .help("Above 1 if LGDs include workout costs.")
            .advanced(),
    }
}

struct Check {
    name: &'static str,
    /// Follows "with".
    fault: &'static str,
    is_grave: bool,
    rows: Vec<usize>,
}

fn run(data: Exposures, options: Options) -> Result<Report> {
    data.rows.require(1)?;
    check_column_size(data.rows.column("ead"), "ead", &data.ead)?;
    let (count, checks, (first_rows, sizes)) = (data.rows.count(), find_faults(&data, options.max_lgd), names(&data));
    let amount_of =
        |rows: &mut dyn Iterator<Item = usize>| moments::sum(rows.map(|row| data.ead[row]).filter(|ead| !ead.is_nan()));
    let name_of =
        |name: usize| match data.obligor.as_ref().and_then(|labels| labels.names.get(labels.get(first_rows[name])?)) {
            Some(obligor) => obligor.clone(),
            None => format!("row {}", data.rows.data_row(first_rows[name])),
        };

    let values = Record::new()
        .count("n", "Rows", count)
        .number("net_ead", "Net exposure", amount_of(&mut (0..count)))
        .number("positive_ead", "Positive exposure", sizes.total)
        .count("names", "Names", first_rows.len())
        .number("hhi", "Herfindahl index", sizes.hhi())
        .number("effective_names", "Effective names", 1.0 / sizes.hhi())
        .percent("largest_share", "Largest name", sizes.top_share(1))
        .percent("top_share", "Listed largest names", sizes.top_share(options.top as usize))
        .decimal("gini", "Gini coefficient", sizes.gini());
    let check_row = |check: &Check| {
        Record::new()
            .term("check", "Check", check.name)
            .count("count", "Rows", check.rows.len())
            .percent("share", "Share of rows", check.rows.len() as f64 / count as f64)
            .number("ead", "Exposure", amount_of(&mut check.rows.iter().copied()))
    };
    let largest = sizes.falling.iter().take(options.top as usize).map(|&(ead, name)| {
        Record::new().text("name", "Name", name_of(name)).number("ead", "Exposure", ead).percent(
            "share",
            "Share",
            ead / sizes.total,
        )
    });

    let mut report = Report::default();
    let faults = checks.iter().map(|check| check.rows.len()).sum();
    let mut flagged: Vec<(usize, usize)> = Vec::new();
    for (place, check) in checks.iter().enumerate() {
        flagged.extend(check.rows.iter().take(MOST_FLAGGED).map(|&row| (row, place)));
    }
    flagged.arrange_by(Ord::cmp);
    flagged.truncate(checks::shown_rows(&mut report, "faults", faults, MOST_FLAGGED));
    let flagged = flagged.into_iter().map(|(row, place)| {
        Record::new().count("row", "Row", data.rows.data_row(row)).term("check", "Check", checks[place].name)
    });

    let (verdict, finding) = judge(&checks, count, &sizes, &options);
    report
        .conclude(verdict, finding)
        .headline(format::counted(faults as f64, "fault"))
        .values(values)
        .key_figures(&["n", "net_ead", "names", "effective_names", "largest_share"])
        .table("checks", "Checks", checks.iter().map(check_row))
        .table("largest", "Largest names", largest)
        .folded_table("flagged", "Rows with faults", flagged);
    draw(&mut report, &checks, &data.ead, &sizes);
    if first_rows.is_empty() {
        report.explain_undefined("undefined_value", "No exposure is positive, so concentration is undefined.");
    }
    Ok(report)
}

fn find_faults(data: &Exposures, max_lgd: f64) -> Vec<Check> {
    let (ead, mut checks) = (&data.ead, Vec::new());
    let mut check = |name, fault, is_grave, applies: &mut dyn FnMut(usize) -> bool| {
        checks.push(Check { name, fault, is_grave, rows: (0..ead.len()).filter(|&row| applies(row)).collect() });
    };
    check("missing_ead", "no exposure", false, &mut |row| ead[row].is_nan());
    check("negative_ead", "a negative exposure", true, &mut |row| ead[row] < 0.0);
    check("zero_ead", "a zero exposure", false, &mut |row| ead[row] == 0.0);

    let mut is_duplicate = vec![false; ead.len()];
    if let Some(ids) = &data.id {
        let mut is_seen = vec![false; ids.names.len()];
        check("duplicate_id", "a duplicate id", true, &mut |row| {
            is_duplicate[row] = ids.get(row).is_some_and(|id| std::mem::replace(&mut is_seen[id], true));
            is_duplicate[row]
        });
    }
    if let Some(obligors) = &data.obligor {
        let mut seen = HashSet::new();
        check("repeated_amount", "a repeated amount", false, &mut |row| {
            let is_repeat =
                ead[row] > 0.0 && obligors.get(row).is_some_and(|name| !seen.insert((name, ead[row].to_bits())));
            is_repeat && !is_duplicate[row]
        });
    }
    if let Some(pd) = &data.pd {
        check("missing_pd", "no PD", false, &mut |row| pd[row].is_nan());
        check("impossible_pd", "an impossible PD", true, &mut |row| pd[row] < 0.0 || pd[row] > 1.0);
        check("zero_pd", "a zero PD", false, &mut |row| pd[row] == 0.0);
    }
    if let Some(lgd) = &data.lgd {
        check("missing_lgd", "no LGD", false, &mut |row| lgd[row].is_nan());
        check("impossible_lgd", "an impossible LGD", true, &mut |row| lgd[row] < 0.0 || lgd[row] > max_lgd);
    }
    checks
}

/// The first row with a positive exposure of each name, and the names' sizes.
fn names(data: &Exposures) -> (Vec<usize>, Sizes) {
    let mut place_of = vec![None; data.obligor.as_ref().map_or(0, |labels| labels.names.len())];
    let (mut first_rows, mut amounts) = (Vec::new(), Vec::<moments::Sum>::new());
    for (row, &ead) in data.ead.iter().enumerate().filter(|(_, ead)| **ead > 0.0) {
        let obligor = data.obligor.as_ref().and_then(|labels| labels.get(row));
        let place = obligor.map_or(amounts.len(), |code| *place_of[code].get_or_insert(amounts.len()));
        if place == amounts.len() {
            first_rows.push(row);
            amounts.push(moments::Sum::default());
        }
        amounts[place].add(ead);
    }
    (first_rows, Sizes::of(&amounts.into_iter().map(moments::Sum::value).collect::<Vec<f64>>()))
}

fn judge(checks: &[Check], count: usize, sizes: &Sizes, options: &Options) -> (Verdict, String) {
    let tripped = |grave: bool| {
        let trips = |check: &&Check| {
            check.is_grave == grave && check.rows.len() as f64 / count as f64 > options.max_fault_share
        };
        let words = |check: &Check| format!("{} with {}", format::count(check.rows.len() as f64), check.fault);
        Some(format::list(checks.iter().filter(trips).map(words))).filter(|words| !words.is_empty())
    };
    let (rows, is_concentrated) = (format::counted(count as f64, "row"), sizes.top_share(1) > options.max_share);
    let (verdict, faults) = match (tripped(true), tripped(false)) {
        (Some(grave), _) => {
            (Verdict::Fail, format!("The file is not fit for a capital model: among its {rows} it has {grave}."))
        }
        (None, Some(slight)) => (Verdict::Warn, format!("The file needs a look: among its {rows} it has {slight}.")),
        (None, None) => {
            let found = if checks.iter().all(|check| check.rows.is_empty()) {
                format!("No check finds a fault in the file's {rows}.")
            } else {
                format!(
                    "No fault affects more than the tolerated {} of the file's {rows}.",
                    format::level(options.max_fault_share)
                )
            };
            (if is_concentrated { Verdict::Warn } else { Verdict::Pass }, found)
        }
    };
    if sizes.falling.is_empty() {
        return (verdict, faults + " No exposure is positive.");
    }
    let finding = format!(
        "{faults} The largest name holds {} of the exposure, {} the limit of {}, and the book is as concentrated as {}.",
        format::percent(sizes.top_share(1)),
        if is_concentrated { "above" } else { "within" },
        format::level(options.max_share),
        format::counted((1.0 / sizes.hhi()).round(), "equal name"),
    );
    (verdict, finding)
}

fn draw(report: &mut Report, checks: &[Check], ead: &[f64], sizes: &Sizes) {
    let label = |check: &Check| format::capitalised(check.fault.trim_start_matches("an ").trim_start_matches("a "));
    let bars = |grave: bool| {
        let chosen = checks.iter().enumerate().filter(move |(_, check)| check.is_grave == grave);
        chosen.map(|(place, check)| {
            Point::from((place, check.rows.len() as f64)).with_interval(0.0, check.rows.len() as f64)
        })
    };
    report.chart(
        Chart::new("Faults found", Axis::categories("", checks.iter().map(label)), Axis::linear("Rows", Unit::Count))
            .described("How many rows each check flags. A grave fault fails the file.")
            .layer("Grave", Mark::Floating, Tone::Fail, bars(true))
            .layer("Other", Mark::Floating, Tone::Warn, bars(false)),
    );
    if !sizes.falling.is_empty() {
        let axis = |label: &str| Axis::linear(label, Unit::Percent).between(0.0, 1.0);
        report.chart(
            Chart::new("Lorenz curve of the names", axis("Names, smallest first"), axis("Share of exposure"))
                .described(
                    "The share of exposure held by the smallest names. The more it sags, the more the largest matter.",
                )
                .square()
                .layer("Equal names", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (1.0, 1.0)])
                .layer("This book", Mark::Line, Tone::Primary, sizes.lorenz()),
        );
    }
    let negative: Vec<f64> = ead.iter().copied().filter(|&ead| ead < 0.0).collect();
    if !negative.is_empty() {
        report.chart(
            charts::histogram("Negative exposures", Axis::linear("Exposure", Unit::Number), "Rows", &negative)
                .described("A histogram of the exposures below zero."),
        );
    }
}

const ABOUT: About = About {
    id: "ecap.exposures",
    title: "Exposure file checks",
    question: "Is the exposure file fit to feed a capital model, and how concentrated is it?",
    keywords: &[
        "negative exposure",
        "EAD",
        "duplicates",
        "data quality",
        "name concentration",
        "HHI",
        "Gini",
        "Lorenz",
    ],
    help: Help {
        method: &[
            "Every row is checked and none is left out. The grave faults are a negative exposure, an id that an earlier \
             row has, a PD outside 0 to 1, and an LGD below 0 or above the highest possible. The others are a blank \
             exposure, PD or LGD, a zero exposure or PD, and a repeated amount: a positive exposure that an earlier row \
             has for the same obligor, on a row that is not already a duplicate.",
            "Concentration uses every positive exposure, flagged or not, summed by obligor. A row without an obligor is \
             a name of its own. With `m` names and shares `s`, the Herfindahl index is `Σ s²` and the effective number \
             of names is its reciprocal. The Gini coefficient is `Σ (2i − m − 1) s(i) / m`, with the shares rising.",
        ],
        reading: &[
            "A check trips when it flags more than the tolerated share of the rows. The verdict is fail if a grave check \
             trips, warn if another does or the largest name is above its limit, and pass otherwise.",
            "A negative exposure offsets other names' losses in a simulation, and so lowers capital. Trace each one to \
             its source before removing it.",
        ],
        limits: &[
            "The checks find impossible values, not wrong ones. A repeated amount may be two real loans. Connected \
             obligors count as one name only if the file gives them one label.",
            "The table of faults lists the first 1,000. To ask whether a model's development data resembles this \
             portfolio, use `pd.stability`.",
        ],
        departures: &[
            "Cho et al. look for negative exposures only, and set no limit. The other checks and the limits are ours.",
        ],
        literature: &[wording::CHO],
    },
};
