use plumbline_method::common::grades::MOST_GROUPS;
use plumbline_method::prelude::*;
use plumbline_stats::credit::cross_table::CrossTable;
use plumbline_stats::credit::generalised_auc::GeneralisedAuc;
use plumbline_stats::credit::ranking;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::moments;
use plumbline_stats::data::pairs::Cell;
use plumbline_stats::data::ranks::Ranks;

use super::buckets;
use super::facilities::{self, Facilities};
use crate::initial_test::InitialTest;
use crate::ranking_power::{self, Band};
use crate::{heat, wording};

const MEASURE: &str = "generalised AUC";
/// Up to this many distinct estimates, the ECB takes a model as one of pools.
const MOST_AUTOMATIC_POOLS: usize = 20;
/// Past this many pools the heat map shows tenths instead.
const MOST_DRAWN_POOLS: usize = 50;
/// The standard error needs this many facilities, of which this many lie outside the commonest predicted class.
const FLOOR: f64 = 20.0;
const FLOOR_OF_OTHER_CLASSES: f64 = 10.0;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(facilities::example(&[]).option("initial_gauc", 0.76))
}

columns! {
    struct Outcomes as "One row per defaulted facility." {
        observed: Vec<f64> = facilities::observed_role(),
        predicted: Vec<f64> = facilities::predicted_role(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Classes {
    Buckets,
    Pools,
    None,
}

const CLASSES: &[(&str, &str, Option<Classes>)] = &[
    ("auto", "Automatic", None),
    ("buckets", "Buckets", Some(Classes::Buckets)),
    ("pools", "One pool per distinct estimate", Some(Classes::Pools)),
    ("none", "The values as they are", Some(Classes::None)),
];

options! {
    struct Options {
        min_gauc: f64 = Setting::number("Lowest acceptable generalised AUC").at_least(0.0).at_most(1.0).default(0.55).help("0.5 is chance."),
        initial_gauc: Option<f64> = InitialTest::option("Initial generalised AUC"),
        initial_gauc_standard_error: Option<f64> = InitialTest::standard_error_option("Initial value's standard error"),
        classes: Option<Classes> = Setting::choice("Classes", CLASSES).help("Automatic means pools for up to 20 distinct estimates, and buckets for more."),
        alpha: f64 = Setting::alpha(),
        material: f64 = ranking_power::material_option(),
        confidence: f64 = Setting::confidence().advanced(),
        clip: bool = facilities::clip_option(),
        edges: Vec<f64> = buckets::edges_option(),
    }
}

/// Both columns ranked by class. Unless the values are left as they are, a class is a place from 0.
struct Classified {
    classes: Classes,
    /// The distinct estimates, rising.
    estimates: Vec<f64>,
    predicted: Ranks,
    observed: Ranks,
}

impl Classified {
    fn new(facilities: &Facilities, classes: Option<Classes>) -> Result<Self> {
        let by_estimate = Ranks::of(&facilities.predicted);
        let estimates = by_estimate.distinct.clone();
        let classes =
            classes.unwrap_or(if estimates.len() <= MOST_AUTOMATIC_POOLS { Classes::Pools } else { Classes::Buckets });
        let ranked = |values: &[f64], class_of: &dyn Fn(f64) -> usize| {
            Ranks::of(&values.iter().map(|&value| class_of(value) as f64).collect::<Vec<_>>())
        };
        let both = |class_of: &dyn Fn(f64) -> usize| {
            (ranked(&facilities.predicted, class_of), ranked(&facilities.observed, class_of))
        };
        let (predicted, observed) = match classes {
            Classes::Buckets => both(&|value| facilities.buckets.of(value)),
            Classes::Pools if estimates.len() > MOST_GROUPS => return Err(too_many_cells()),
            Classes::Pools => both(&|value| estimates.partition_point(|&estimate| estimate < value)),
            Classes::None => (by_estimate, Ranks::of(&facilities.observed)),
        };
        Ok(Self { classes, estimates, predicted, observed })
    }

    /// A cell's predicted and observed class.
    fn classes_of(&self, cell: &Cell) -> (f64, f64) {
        (self.predicted.distinct[cell.first], self.observed.distinct[cell.second])
    }

    fn heat_map(&self, facilities: &Facilities, cells: &[Cell]) -> Chart {
        let by_class = |rows: usize, columns: usize| {
            let entry = |cell: &Cell| {
                let (predicted, observed) = self.classes_of(cell);
                (observed as usize, predicted as usize, cell.count)
            };
            CrossTable::new(rows, columns, cells.iter().map(entry))
        };
        let (buckets, pools) = (&facilities.buckets, self.estimates.len());
        let (x, y, table) = match self.classes {
            Classes::Buckets => {
                (buckets.axis("Predicted"), buckets.axis("Observed"), by_class(buckets.count(), buckets.count()))
            }
            Classes::Pools if pools <= MOST_DRAWN_POOLS => {
                let names: Vec<String> =
                    self.estimates.iter().map(|&estimate| facilities.unit.number(estimate)).collect();
                let limits =
                    names.iter().map(|name| format!("≤ {name}")).chain(names.last().map(|name| format!("> {name}")));
                (
                    Axis::categories("Predicted", &names),
                    Axis::categories("Observed", limits),
                    by_class(pools + 1, pools),
                )
            }
            _ => {
                let tenths = |ranks: &Ranks| -> Vec<usize> {
                    ranks
                        .mean_ranks()
                        .iter()
                        .map(|rank| (10.0 * (rank - 0.5) / facilities.count() as f64) as usize)
                        .collect()
                };
                let entries = tenths(&self.observed).into_iter().zip(tenths(&self.predicted)).map(|(y, x)| (y, x, 1.0));
                let axis = |label| Axis::categories(label, (1..=10).map(|tenth: u8| tenth.to_string()));
                (
                    axis("Tenth of the estimates, lowest first"),
                    axis("Tenth of the outcomes, lowest first"),
                    CrossTable::new(10, 10, entries),
                )
            }
        };
        Chart::new("Facilities by predicted and observed class", x, y)
            .described("How many facilities fall in each pair of classes. A model that ranks well has its weight along the outlined diagonal.")
            .second_axis(Axis::linear("Facilities", Unit::Count))
            .layer("", Mark::Heat, Tone::Primary, heat::cells(&table, 1.0))
    }
}

fn too_many_cells() -> Error {
    let message = "The pools make a matrix of over 100,000 occupied cells, which is the limit. Use buckets, or the values as they are.";
    Error::limit_exceeded(message).at_option("classes")
}

fn run(data: Outcomes, options: Options) -> Result<Report> {
    let facilities = Facilities::new(&data.rows, data.observed, data.predicted, options.clip, &options.edges)?;
    let classified = Classified::new(&facilities, options.classes)?;
    if classified.predicted.distinct.len() < 2 {
        let column = data.rows.column("predicted");
        return Err(match classified.estimates.len() {
            1 => Error::degenerate_data(format!("All estimates in column {column} are equal, so they rank nothing. Check the column."))
                .at_role("main", "predicted"),
            _ => Error::degenerate_data(format!(
                "All estimates in column {column} fall in one bucket, so they rank nothing. Set edges that part them, or choose other classes."
            ))
            .at_option("classes"),
        });
    }
    let measure = GeneralisedAuc::of(&classified.predicted, &classified.observed);
    let has_matrix = classified.classes != Classes::None;
    if has_matrix && measure.cells.len() > MOST_GROUPS {
        return Err(too_many_cells());
    }
    let (gauc, standard_error) = (measure.value(), measure.standard_error);
    let (lower, upper) = ranking::auc_interval(gauc, standard_error, options.confidence);
    let power = Estimate::normal(gauc, standard_error);
    let initial = options
        .initial_gauc
        .map(|initial| InitialTest::new(MEASURE, initial, options.initial_gauc_standard_error, power));

    let rule = CLASSES.iter().find(|choice| choice.2 == Some(classified.classes)).map_or("", |choice| choice.0);
    let values = Record::new()
        .count("n", "Facilities", facilities.count())
        .term("classes", "Classes", rule)
        .decimal("gauc", "Generalised AUC", gauc)
        .number("gauc_standard_error", "Generalised AUC, standard error", standard_error)
        .decimal("gauc_lower", "Generalised AUC, lower", lower)
        .decimal("gauc_upper", "Generalised AUC, upper", upper)
        .decimal("somers_d", "Somers' D", measure.somers_d)
        .number("somers_d_standard_error", "Somers' D, standard error", 2.0 * standard_error)
        .and(initial.as_ref().map(InitialTest::record));

    let mut judgement = judge(&classified, &measure.cells, &power, initial.as_ref(), &options);
    let interval = wording::interval(options.confidence, (lower, upper));
    judgement.when_informing(format!(
        "The {MEASURE} is {}{interval}, where 0.5 is chance and 1 is perfect.",
        format::decimal(gauc)
    ));
    let mut report = if has_matrix { facilities.report() } else { facilities.report_on_ranks() };
    report
        .headline(format!("gAUC {}", format::decimal(gauc)))
        .values(values)
        .judge(judgement)
        .key_figures(&["gauc", "somers_d", "initial_p_value", "n", "classes"])
        .chart(classified.heat_map(&facilities, &measure.cells));
    if has_matrix {
        let row = |cell: &Cell| {
            let (predicted, observed) = classified.classes_of(cell);
            Record::new()
                .count("predicted_class", "Predicted class", predicted + 1.0)
                .count("observed_class", "Observed class", observed + 1.0)
                .count("count", "Facilities", cell.count)
        };
        report.folded_table("matrix", "Occupied cells", measure.cells.iter().map(row));
    }
    if classified.classes == Classes::Buckets {
        facilities.buckets.warn_if_unsuited(&mut report);
    }
    if let Some(test) = initial {
        test.explain_in(&mut report);
    }
    Ok(report)
}

fn judge(
    classified: &Classified,
    cells: &[Cell],
    power: &Estimate,
    initial: Option<&InitialTest>,
    options: &Options,
) -> Judgement {
    let band = Band { measure: MEASURE, least: options.min_gauc, material: options.material, alpha: options.alpha };
    let mut judgement = Judgement::new(options.alpha, ranking_power::CLAIM, band.figures(power));
    if classified.observed.distinct.len() < 2 {
        judgement.unsettled("All outcomes are in one class, which leaves nothing to rank. Finer classes or more facilities would settle it.");
        return judgement;
    }
    let mut by_class = vec![0.0; classified.predicted.distinct.len()];
    cells.iter().for_each(|cell| by_class[cell.first] += cell.count);
    let (facilities, (_, commonest)) = (moments::sum_of(&by_class), moments::extremes_of(&by_class));

    band.judge(&mut judgement, power, (facilities, "row"));
    judgement.family(initial.map(InitialTest::test));
    judgement.floor(facilities, FLOOR, "row");
    if facilities >= FLOOR {
        judgement.floor(facilities - commonest, FLOOR_OF_OTHER_CLASSES, "differently ranked row");
    }
    if let Some(initial) = options.initial_gauc.filter(|initial| initial - power.value >= options.material) {
        judgement.unsettled(format!(
            "The fall from an initial {} may be chance, but it is of material size. A larger sample would settle it.",
            format::decimal(initial)
        ));
    }
    judgement
}

const ABOUT: About = About {
    id: "lgd.generalised_auc",
    title: "Generalised AUC",
    question: "Does the model rank LGDs or CCFs, and as well as it did?",
    keywords: &["gAUC", "Somers' D", "ECB", "discriminatory power", "ranking", "CCF", "generalized AUC"],
    help: Help {
        method: &[
            "Estimates and outcomes are first put into classes. With `buckets` these lie between the edges. With `pools` a value's class \
             is 1 plus the number of distinct estimates below it. With `none` the values stay as they are.",
            "For facility `i` with predicted class `x` and observed class `y`, `cᵢ = Σⱼ sign(xᵢ − xⱼ) sign(yᵢ − yⱼ)`, and `uᵢ` counts the \
             facilities in other predicted classes. Somers' `D = Σ cᵢ / Σ uᵢ`, and the generalised AUC is `(D + 1) / 2`, with the standard \
             error `√(Σ (cᵢ − D uᵢ)²) / Σ uᵢ`. The interval is normal, cut to 0 to 1.",
            "The ECB's test takes the initial value as a constant: `z = (initial − current) / standard error`, with the p-value \
             `1 − Φ(z)`. The test that judges adds the initial value's own variance, which is taken to be today's unless it is given.",
        ],
        reading: &[
            "The generalised AUC is the chance that, of two facilities predicted in different classes, the one predicted higher turns out \
             higher, with a tie counting half.",
            "The verdict is fail if it is significantly below `min_gauc`, or significantly below the initial value, and warn if an \
             adjusted p-value is below twice `alpha`.",
            "A pass needs the generalised AUC at `min_gauc`, its lower bound at `1 − alpha` within `material` of that, and any fall to be \
             less than `material`. Otherwise the verdict is inconclusive, as it is with under 20 facilities, or under 10 outside the \
             commonest predicted class.",
        ],
        limits: &[
            "Pairs tied on the estimate are left out, so unlike the AUC this measure does not punish a coarse model. Compare only figures \
             made with the same classes.",
            "The standard error needs a few dozen facilities and takes them as independent. Without classes, or with over 50 pools, the \
             heat map shows tenths of the ranks. The matrix has at most 100,000 occupied cells.",
        ],
        departures: &[
            "The ECB chooses between pools and buckets by the number of pools in the model. `auto` can only count the estimates in the \
             sample, so set the classes if some pools had no default. Negative values go to the first bucket, which is our choice.",
        ],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, sections 2.6.3 and 2.9.4 and annex 2.",
        ],
    },
};
