use plumbline_method::common::basel;
use plumbline_method::common::limits::check_column_size;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::Cell;
use plumbline_stats::capital::allocation;
use plumbline_stats::capital::loss_tail::{self, Measure};
use plumbline_stats::data::moments;

use super::scenarios::{self, Scenarios};
use super::{checks, matrix, roles, settings, wording};

const MOST_FOR_SHAPLEY: usize = 12;
const MOST_SHAPLEY_CELLS: f64 = 2e9;
const ROWS_PER_CHUNK: u64 = 2_000_000;
const MOST_BARS: usize = 50;

pub(crate) fn method() -> Method {
    let model = [("name", "unit"), ("allocated", "allocated"), ("ead", "exposure")];
    let example =
        Example::new("Synthetic losses of four business units, and a synthetic split of their capital by exposure.")
            .main(scenarios::EXAMPLE_FILE, &roles::listed("losses", scenarios::EXAMPLE_UNITS))
            .table("model", "unit_capital.csv", &model);
    Method::simulating(ABOUT, run).checking(check_plan).example(example.option("level", 0.99))
}

columns! {
    struct Model as "One row per sub-portfolio, with the model's figures." {
        name: Labels = Role::identifier("Name")
            .help("With scenarios, the name of its column of losses.")
            .named_exactly(&["name", "unit", "business_unit", "business_line", "portfolio", "segment", "desk"]),
        allocated: Option<Vec<f64>> = Role::number("Allocated capital").named(&["allocated", "allocation"]).needed_to_suggest().optional(),
        standalone: Option<Vec<f64>> = Role::number("Standalone capital").named(&["standalone", "stand_alone", "undiversified"]).optional(),
        ead: Option<Vec<f64>> = Role::number("Exposure (EAD)").named(basel::EAD_NAMES).optional(),
    }
}

tables! {
    struct Tables {
        main: Option<Scenarios> = "Scenarios",
        model: Option<Model> = "The model's split",
    }
}

options! {
    struct Options {
        level: f64 = basel::level_option().applies(Applies::WithInput("main".into())),
        measure: Measure = scenarios::measure_option("es").applies(Applies::WithInput("main".into())),
        tail_window: f64 = Setting::number("Window round the VaR")
            .at_least(0.0)
            .default(0.5)
            .help("How many scenarios count on each side, as a multiple of the number beyond the VaR.")
            .when("measure", &["var"]),
        sd_multiplier: Option<f64> = Setting::number("Multiplier")
            .above(0.0)
            .at_most(1e6)
            .help("Capital per standard deviation. If left out, the one that gives the total's VaR capital.")
            .when("measure", &["sd"])
            .optional(),
        production_capital: Option<f64> = settings::production_capital()
            .help("What the model's split should add up to. If left out, our capital.")
            .applies(Applies::WithInput("model".into()))
            .optional(),
        tolerance: f64 = settings::limit("Tolerance", 0.0001).help("As a share of a split's amounts added without their signs.").advanced(),
    }
}

fn check_plan(analysis: &Analysis) -> Result<()> {
    let allocated = analysis.inputs.get("model").and_then(|model| model.columns.get("allocated"));
    if analysis.inputs.contains_key("main") || allocated.is_some_and(|choice| !choice.names().is_empty()) {
        return Ok(());
    }
    let message =
        "There is nothing to check. Give a table of scenarios, or the model's split with a column for allocated.";
    Err(Error::invalid_plan(message).at_input("main"))
}

/// Each list has one amount for each name.
#[derive(Default)]
struct Splits {
    names: Vec<String>,
    capital: Option<f64>,
    standalone: Option<Vec<f64>>,
    euler: Option<Vec<f64>>,
    shapley: Option<Vec<f64>>,
    model: Option<Vec<f64>>,
    model_standalone: Option<Vec<f64>>,
    ead: Option<Vec<f64>>,
    /// Differences this small come from arithmetic, whatever the tolerance.
    rounding: f64,
}

/// One split held against the rules. The lists are of the names that break one; `None` has nothing to compare with.
struct Check<'a> {
    id: &'static str,
    sum: f64,
    total: Option<f64>,
    is_full: Option<bool>,
    above_standalone: Option<Vec<&'a str>>,
    above_ead: Option<Vec<&'a str>>,
    negative: Vec<&'a str>,
}

async fn run(Tables { main, model }: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let (mut report, mut splits) = (Report::default(), Splits::default());
    let total = main.as_ref().map(|main| main.checked_total(options.level, &mut report)).transpose()?;
    splits.names = main.iter().flat_map(|main| &main.losses).map(|column| column.0.clone()).collect();
    if let Some(model) = model {
        splits.add_model(model)?;
    }
    if let Some((main, total)) = main.zip(total) {
        splits.add_ours(&roles::values(&main.losses), &total, &options, &simulator, &mut report).await?;
    }

    let (ours, model_limits) = (splits.standalone.as_deref(), splits.model_standalone.as_deref());
    let checks: Vec<Check> = [
        ("euler", &splits.euler, splits.capital, ours),
        ("shapley", &splits.shapley, splits.capital, ours),
        ("model", &splits.model, options.production_capital.or(splits.capital), model_limits.or(ours)),
    ]
    .into_iter()
    .filter_map(|(id, amounts, total, limits)| {
        Some(splits.check(id, amounts.as_ref()?, total, limits, options.tolerance))
    })
    .collect();
    let judged = if splits.model.is_some() { checks.last() } else { checks.first() };
    let (verdict, finding) = judged.map(|check| judge(check, &splits, &options)).unwrap_or_default();
    if splits.capital.is_none() {
        report.values(Record::new().number("allocated", "Allocated by the model", judged.map(|check| check.sum)));
    }
    report
        .conclude(verdict, finding)
        .headline(if verdict == Verdict::Fail { "Breaks a rule" } else { "Rules met" })
        .key_figures(&["capital", "allocated", "sd_multiplier", "n"])
        .table("allocations", "Capital by sub-portfolio", (0..splits.names.len()).map(|place| splits.row(place)))
        .table("checks", "The rules", checks.iter().map(Check::record))
        .chart(splits.chart());
    Ok(report)
}

impl Splits {
    fn add_model(&mut self, model: Model) -> Result<()> {
        model.rows.require(1)?;
        checks::affordable(model.rows.count() as f64, 100_000.0, "The rows of the model's split", "Group them first.")?;
        let given = matrix::distinct_names(&model.rows, &model.name)?;
        let mut rows: Vec<usize> = (0..given.len()).collect();
        if self.names.is_empty() {
            self.names = given;
        } else {
            if let Some(row) = given.iter().position(|name| !self.names.contains(name)) {
                let problem = format!(
                    ", which is not one of the columns of losses ({}). Correct the name, or choose that column too.",
                    format::list(&self.names)
                );
                return Err(model.rows.unknown_label("name", row, &given[row], &self.names, &problem));
            }
            let row_of = |name: &String| {
                let missing = || {
                    format!(
                        "The model's split has no row for the column of losses {name}. Add one, or leave that column out."
                    )
                };
                given
                    .iter()
                    .position(|own| own == name)
                    .ok_or_else(|| Error::invalid_data(missing()).at_role("model", "name"))
            };
            rows = self.names.iter().map(row_of).collect::<Result<_>>()?;
        }
        let allocated = model.allocated.as_deref().unwrap_or_default();
        check_column_size(model.rows.column("allocated"), "allocated", allocated)
            .map_err(|error| error.at_role("model", "allocated"))?;
        let in_order = |column: Option<Vec<f64>>| column.map(|cells| rows.iter().map(|&row| cells[row]).collect());
        (self.model, self.model_standalone, self.ead) =
            (in_order(model.allocated), in_order(model.standalone), in_order(model.ead));
        Ok(())
    }

    async fn add_ours(
        &mut self,
        columns: &[&[f64]],
        total: &[f64],
        options: &Options,
        simulator: &Simulator,
        report: &mut Report,
    ) -> Result<()> {
        let (measure, level, count) = (options.measure, options.level, columns.len());
        let capital_of = |losses: &[f64], measure: Measure| measure.capital(&mut losses.to_vec(), level);
        let size = columns.iter().map(|column| loss_tail::tie_width(column)).sum::<f64>();
        let multiplier = (measure == Measure::Sd).then(|| capital_of(total, measure)).map(|sd| {
            if sd <= 1e-5 * size {
                let message = "The total loss is the same in every scenario, so it has no standard deviation to split. Choose another measure.";
                return Err(Error::degenerate_data(message).at_role("main", "losses"));
            }
            Ok(options.sd_multiplier.unwrap_or_else(|| capital_of(total, Measure::Var) / sd))
        });
        let multiplier = multiplier.transpose()?;
        let scaled = |amounts: Vec<f64>| {
            Some(amounts.into_iter().map(|amount| amount * multiplier.unwrap_or(1.0)).collect::<Vec<f64>>())
        };

        if count <= MOST_FOR_SHAPLEY && 2f64.powi(count as i32) * total.len() as f64 <= MOST_SHAPLEY_CELLS {
            let sets: Vec<usize> = (0..1 << count).collect();
            let capital = |&members: &usize| Ok(allocation::capital_of_set(columns, members, measure, level));
            self.shapley = scaled(allocation::shapley(
                &simulator.each(&sets, ROWS_PER_CHUNK / total.len() as u64, capital).await?,
                count,
            ));
        } else {
            report.warn("shapley_skipped", "Shapley's split is left out: it takes at most 12 columns, and 2 billion for their subsets times the scenarios.");
        }
        self.euler = scaled(allocation::euler(columns, total, measure, level, options.tail_window));
        self.standalone = scaled(columns.iter().map(|column| capital_of(column, measure)).collect());
        self.capital = Some(multiplier.unwrap_or(1.0) * capital_of(total, measure));
        self.rounding = 1e-3 * size;
        let multiplier = multiplier.map(|multiplier| Record::new().decimal("sd_multiplier", "Multiplier", multiplier));
        report.values(
            Record::new()
                .count("n", "Scenarios", total.len())
                .number("capital", "Capital", self.capital)
                .and(multiplier),
        );
        Ok(())
    }

    fn check(
        &self,
        id: &'static str,
        amounts: &[f64],
        total: Option<f64>,
        standalone: Option<&[f64]>,
        tolerance: f64,
    ) -> Check<'_> {
        let sum = moments::sum(amounts.iter().copied());
        let slack = (tolerance.max(1e-14) * moments::sum(amounts.iter().map(|amount| amount.abs()))).max(self.rounding);
        let those = |breaks: &dyn Fn(usize) -> bool| {
            (0..amounts.len()).filter(|&place| breaks(place)).map(|place| self.names[place].as_str()).collect()
        };
        let above = |limits: &[f64]| those(&|place| amounts[place] > limits[place] + slack);
        Check {
            id,
            sum,
            total,
            is_full: total.map(|total| (total - sum).abs() <= slack),
            above_standalone: standalone.map(above),
            above_ead: self.ead.as_deref().map(above),
            negative: those(&|place| amounts[place] < -slack),
        }
    }

    fn row(&self, place: usize) -> Record {
        let at = |amounts: &Option<Vec<f64>>| amounts.as_ref().map(|amounts| amounts[place]);
        let given = |name, label, amounts: &Option<Vec<f64>>| {
            at(amounts).map(|amount| Record::new().number(name, label, amount))
        };
        Record::new()
            .text("name", "Name", &self.names[place])
            .and(given("standalone", "Standalone", &self.standalone))
            .and(given("euler", "Euler", &self.euler))
            .and(self.capital.map(|_| Record::new().number("shapley", "Shapley", at(&self.shapley))))
            .and(given("model", "The model's", &self.model))
            .and(given("model_standalone", "The model's standalone", &self.model_standalone))
            .and(given("ead", "Exposure", &self.ead))
    }

    fn chart(&self) -> Chart {
        let shown = &self.names[..self.names.len().min(MOST_BARS)];
        let title = if shown.len() < self.names.len() {
            format!("Capital of the first {MOST_BARS} sub-portfolios")
        } else {
            "Capital by sub-portfolio".to_owned()
        };
        let bars = |amounts: Option<&Vec<f64>>| {
            amounts.into_iter().flatten().copied().take(MOST_BARS).enumerate().collect::<Vec<_>>()
        };
        Chart::new(title, Axis::categories("", shown), Axis::linear("Capital", Unit::Number))
            .described("Each sub-portfolio's standalone capital beside its share under each split. No share should be above it.")
            .layer("Standalone", Mark::Bars, Tone::Muted, bars(self.standalone.as_ref().or(self.model_standalone.as_ref())))
            .layer("Euler", Mark::Bars, Tone::Primary, bars(self.euler.as_ref()))
            .layer("Shapley", Mark::Bars, Tone::Third, bars(self.shapley.as_ref()))
            .layer("The model's", Mark::Bars, Tone::Second, bars(self.model.as_ref()))
    }
}

impl Check<'_> {
    fn record(&self) -> Record {
        let remainder = self
            .total
            .map(|total| if (total - self.sum).abs() <= 1e-13 * total.abs() { 0.0 } else { total - self.sum });
        Record::new()
            .term("allocation", "Split", self.id)
            .number("sum", "Sum", self.sum)
            .number("remainder", "Not allocated", remainder)
            .cell(Unit::Text, "full_allocation", "Adds up", self.is_full.map_or(Cell::Null, Cell::Flag))
            .count("above_standalone", "Above standalone", self.above_standalone.as_ref().map(Vec::len))
            .count("above_ead", "Above exposure", self.above_ead.as_ref().map(Vec::len))
            .count("negative", "Negative", self.negative.len())
    }
}

fn judge(check: &Check, splits: &Splits, options: &Options) -> (Verdict, String) {
    let subject = if check.id == "model" {
        format!("The model's split of {}", format::number(check.sum))
    } else {
        format!(
            "Euler's split of {} by {}",
            format::number(check.sum),
            scenarios::measure_name(options.measure, options.level)
        )
    };
    let shortfall = check.total.filter(|_| check.is_full == Some(false)).map(|total| {
        let side = if check.sum < total { "below" } else { "above" };
        format!("is {} {side} the total of {}", format::number((total - check.sum).abs()), format::number(total))
    });
    let above = |names: &Option<Vec<&str>>, limit: &str| {
        names
            .as_ref()
            .filter(|names| !names.is_empty())
            .map(|names| format!("puts {} above {limit}", format::list(names)))
    };
    let breaches: Vec<String> =
        [shortfall, above(&check.above_standalone, "standalone capital"), above(&check.above_ead, "exposure")]
            .into_iter()
            .flatten()
            .collect();
    let (verdict, judgement) = match () {
        () if !breaches.is_empty() => (Verdict::Fail, format!("breaks the rules: it {}", format::list(breaches))),
        () if !check.negative.is_empty() => (
            Verdict::Warn,
            format!("gives negative capital to {}, which is right only for a hedge", format::list(&check.negative)),
        ),
        () => {
            let met = [
                check.is_full.map(|_| "adds up to the total"),
                check.above_standalone.as_ref().map(|_| "stays within standalone capital"),
                check.above_ead.as_ref().map(|_| "stays within exposure"),
                Some("has no negative share"),
            ];
            (Verdict::Pass, format::list(met.into_iter().flatten()))
        }
    };
    (verdict, format!("{subject} {judgement}.{}", remark(splits).unwrap_or_default()))
}

/// Where the model differs most from Euler's split, or else who carries the most.
fn remark(splits: &Splits) -> Option<String> {
    let euler = splits.euler.as_ref()?;
    let weight = |place: usize| splits.model.as_ref().map_or(euler[place], |model| (model[place] - euler[place]).abs());
    let place = (0..euler.len()).max_by(|&left, &right| weight(left).total_cmp(&weight(right)))?;
    let (name, ours) = (&splits.names[place], format::number(euler[place]));
    Some(match &splits.model {
        Some(model) => format!(
            " It is furthest from Euler's split for {name}, with {} against {ours}.",
            format::number(model[place])
        ),
        None => format!(" The largest share, {ours}, goes to {name}."),
    })
}

const ABOUT: About = About {
    id: "ecap.allocation",
    title: "Capital allocation",
    question: "How does capital split among sub-portfolios, and does a model's split obey the rules?",
    keywords: &[
        "Euler",
        "Shapley",
        "risk contribution",
        "covariance",
        "full allocation",
        "standalone",
        "economic capital",
    ],
    help: Help {
        method: &[
            wording::TAIL_MEASURES,
            "Under the ES, Euler's share of a column is its mean loss over the total's tail, less its mean loss. Scenarios \
             equal to the VaR share what is left of `t`. Under VaR it is the column's mean over the scenarios within \
             `⌈window × t⌉` ranks of the VaR, ties included, scaled so that the columns add up to the VaR, less its mean \
             loss. Under the standard deviation it is `multiplier × cov(column, total) / sd(total)`, and every capital is \
             the multiplier times a standard deviation.",
            "Shapley's share of one of `d` columns is the capital that it adds to a set `A` of the others, summed over \
             those sets with the weights `|A|! (d − |A| − 1)! / d!`.",
            "A split should add up to the total, and give no part more than its standalone capital or its exposure. The \
             model's split is held against its own total and standalone figures where they are given, and otherwise \
             against ours.",
        ],
        reading: &[
            "The verdict is on the model's split, or without one on Euler's. It is fail if a rule is broken, warn if a \
             share is negative, and pass otherwise. A rule with nothing to compare with is left empty.",
            "A split can obey the rules and still be far from Euler's, which is the one that prices a small change in each \
             sub-portfolio correctly.",
        ],
        limits: &[
            "Shares under VaR are noisy, and depend on the window. Shares by covariance ignore the shape of the tail, and \
             can exceed the exposure. Shapley's split takes at most 12 columns, and changes if a column is cut in two.",
        ],
        departures: &[
            "Cho et al. call a share above its exposure a breach of full allocation. They are separate rules, since such \
             shares can add up exactly, so we check both.",
        ],
        literature: &[wording::CHO],
    },
};
