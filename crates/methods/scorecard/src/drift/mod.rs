mod charts;
mod column;

use plumbline_method::common::comparisons;
use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::segments::MISSING;
use plumbline_method::common::wording::named;
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::credit::stability::Shift;
use plumbline_stats::data::moments;

use self::column::Column;
use crate::bins::{self, OTHER};
use crate::characteristics::{self, Categories, Characteristic, Numbers};
use crate::examples;
use crate::samples::Comparisons;

const CLAIM: Claim = Claim { wrong: "the population has shifted", sound: "every characteristic is stable enough" };

pub(crate) fn method() -> Method {
    Method::new(ABOUT, run)
        .checking(check_plan)
        .template("base", examples::APPLICATIONS)
        .example(examples::with_characteristics(&[("period", "quarter")]))
}

columns! {
    struct Population as "One row per obligor or application, and period." {
        predictors: Numbers = characteristics::numbers_role(),
        categorical: Categories = characteristics::categories_role(),
        period: Option<Labels> = periods::role().optional(),
    }
}

columns! {
    struct Base as "The population to compare with, with its columns in the same order. Without it, one period is the base." {
        predictors: Numbers = characteristics::numbers_role(),
        categorical: Categories = characteristics::categories_role(),
    }
}

tables! {
    struct Populations {
        main: Population = "Data",
        base: Option<Base> = "Base population",
    }
}

options! {
    struct Options {
        bins: u64 = Setting::whole("Bins")
            .at_least(2.0)
            .default(10)
            .help("Of equal size in the base. A number that would fill one has a bin of its own."),
        base_period: Option<String> = comparisons::base_period_option(),
        frequency: Option<Frequency> = periods::frequency_option(),
        warn_above: f64 = Setting::number("Warn above a PSI of").at_least(0.0).default(0.1),
        fail_above: f64 = Setting::number("Fail above a PSI of").at_least(0.0).default(0.25),
        alpha: f64 = Setting::alpha().advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

fn check_plan(analysis: &Analysis) -> Result<()> {
    characteristics::check_plan(analysis)?;
    comparisons::check_base(analysis, true)
}

struct Drift<'a> {
    comparisons: &'a Comparisons,
    columns: Vec<Column<'a>>,
    options: &'a Options,
}

fn run(Populations { mut main, base }: Populations, options: Options) -> Result<Report> {
    bins::check_option(options.bins)?;
    main.rows.require(1)?;
    base.iter().try_for_each(|base| base.rows.require(1))?;
    let periods = Periods::optional(&main.rows, main.period.take(), options.frequency)?;
    let comparisons = Comparisons::new(periods, base.is_some(), options.base_period.as_deref())?;

    let in_base = base.as_ref().map(|base| Characteristic::all(&base.predictors, &base.categorical));
    let characteristics = Characteristic::all(&main.predictors, &main.categorical);
    let columns = characteristics::each(&characteristics, |position, characteristic| {
        let in_base = in_base.as_ref().map(|all| all[position].cells);
        Column::new(characteristic, in_base, &comparisons, options.bins)
    })?;
    Drift { comparisons: &comparisons, columns, options: &options }.report(main.rows.count())
}

impl Drift<'_> {
    fn report(&self, rows: usize) -> Result<Report> {
        let most_moved = self.columns.iter().max_by(|left, right| left.last().psi.total_cmp(&right.last().psi));
        let most_moved = most_moved.ok_or_else(|| Error::internal("No characteristic was compared."))?;
        let (max_psi, comparison) = (most_moved.last().psi, self.comparisons.in_words());
        let values = Record::new()
            .count("n", "Rows used", rows)
            .count("obligors", "Obligors compared", most_moved.last().size)
            .count("base_obligors", "Obligors in the base", most_moved.last().base_size)
            .count("characteristics", "Characteristics", self.columns.len())
            .decimal("max_psi", "Highest PSI", max_psi);

        let figures = format!(
            "among {}, the highest PSI of {comparison} is {}, for {}",
            format::counted(self.columns.len() as f64, "characteristic"),
            format::decimal(max_psi),
            most_moved.short_name()
        );
        let mut judgement = self.judgement(self.comparisons.compared.len() - 1, figures);
        let mut report = Report::default();
        self.settle(&mut judgement, &mut report);

        let rows =
            self.columns.iter().zip(judgement.adjusted()).map(|(column, &adjusted)| self.column_row(column, adjusted));
        report
            .headline(format!("PSI {}", format::decimal(max_psi)))
            .values(values)
            .key_figures(&["max_psi", "characteristics", "obligors", "base_obligors"])
            .table("columns", &format!("By characteristic: {comparison}"), rows)
            .folded_table("bins", &format!("By bin: {comparison}"), self.columns.iter().flat_map(Column::bin_rows));
        if let Some(periods) = &self.comparisons.periods {
            report.folded_table("periods", "By period", self.period_rows(periods)).chart(self.heat_map(periods));
        }
        report.chart(self.psi_chart(&judgement));
        for chart in self.distribution_charts(&judgement) {
            report.chart(chart);
        }
        self.comparisons.record_in(&mut report);
        self.warn_of_empty_bins(&mut report);
        report.judge_parts(judgement);
        Ok(report)
    }

    /// Of the comparison at this place among those made.
    fn judgement(&self, place: usize, figures: String) -> PartsJudgement {
        let Options { warn_above, fail_above, alpha, .. } = *self.options;
        let part = |column: &Column| {
            let shift = &column.shifts[place];
            let evidence = format!("its PSI is {}, {}", format::decimal(shift.psi), column.largest_move(shift));
            Test::new(column::p_value(shift).unwrap_or(f64::NAN), evidence)
                .of_part("characteristic", column.name)
                .with_strength(shift.psi)
                .with_graded_error(shift.psi, warn_above, fail_above)
        };
        PartsJudgement::new(alpha, CLAIM, figures, self.columns.iter().map(part).collect(), 1.0)
    }

    fn upper(&self, shift: &Shift) -> f64 {
        shift.upper_limit(self.options.confidence)
    }

    fn settle(&self, judgement: &mut PartsJudgement, report: &mut Report) {
        let limit = as_given(self.options.fail_above);
        let (_, highest) = moments::extremes(self.columns.iter().map(|column| self.upper(column.last())));
        let highest = format::decimal(highest);
        judgement.assured(format!("No upper limit of a PSI is above {highest}, clear of the {limit} that would fail."));

        let open = self.columns.iter().filter(|column| self.upper(column.last()) >= self.options.fail_above);
        if let Some(names) = named("characteristic", open.map(|column| column.name)) {
            judgement.unsettled(format!(
                "The true PSI could reach the limit of {limit} for {names}, with upper limits up to {highest}. Larger samples would settle it."
            ));
        }
        let blind = self.columns.iter().filter(|column| column.base_share(OTHER) > 0.5);
        if let Some(names) = named("characteristic", blind.map(|column| column.name)) {
            let message = format!(
                "Over half of the base is in rare levels of {names}, so a move between those cannot be seen. Merge levels, or use a larger base."
            );
            judgement.unsettled(&message);
            report.warn("many_levels", message);
        }
        if (0..self.columns.len()).any(|part| judgement.raised_by(part) == Some(Verdict::Fail)) {
            let warned =
                self.columns.iter().enumerate().filter(|&(part, _)| judgement.raised_by(part) == Some(Verdict::Warn));
            let names = named("characteristic", warned.map(|(_, column)| column.name));
            judgement.remark(names.map(|names| format!("There is a lesser shift in {names}.")).unwrap_or_default());
        }
    }

    fn column_row(&self, column: &Column, adjusted_p_value: Option<f64>) -> Record {
        let shift = column.last();
        Record::new()
            .text("column", "Characteristic", column.name)
            .count("bins", "Bins", shift.bins.len())
            .minor()
            .decimal("psi", "PSI", shift.psi)
            .decimal("upper", "PSI, upper", self.upper(shift))
            .p_value("psi_p_value", "p-value of the PSI alone", column::p_value(shift).map(|_| shift.p_value()))
            .minor()
            .p_value("p_value", "p-value", column::p_value(shift))
            .minor()
            .p_value("adjusted_p_value", "Adjusted p-value", adjusted_p_value)
            .decimal("ks", "KS distance", column.distance)
            .percent("missing_share", "Blank", column.last_share(MISSING))
            .percent("base_missing_share", "Blank in the base", column.base_share(MISSING))
    }

    fn period_rows(&self, periods: &Periods) -> Vec<Record> {
        let mut rows = Vec::new();
        for (place, &period) in self.comparisons.compared.iter().enumerate() {
            rows.extend(self.columns.iter().map(|column| {
                periods
                    .record(period)
                    .text("column", "Characteristic", column.name)
                    .decimal("psi", "PSI", column.shifts[place].psi)
                    .p_value("p_value", "p-value", column::p_value(&column.shifts[place]))
            }));
        }
        rows
    }

    fn warn_of_empty_bins(&self, report: &mut Report) {
        let with_gaps = self.columns.iter().filter(|column| column.last().bins.iter().any(|bin| bin.is_empty_in_one()));
        if let Some(names) = named("characteristic", with_gaps.map(|column| column.name)) {
            let message = format!(
                "A bin of {names} is empty in one of the two samples. It was counted as half an obligor, a convention on which the PSI then depends."
            );
            report.warn("empty_bin", message);
        }
    }
}

const ABOUT: About = About {
    id: "scorecard.drift",
    title: "Drift of characteristics",
    question: "Which of a model's inputs have moved, and since when?",
    keywords: &[
        "CSI",
        "characteristic stability index",
        "characteristic analysis",
        "PSI",
        "data drift",
        "feature drift",
        "monitoring",
        "heat map",
    ],
    help: Help {
        method: &[
            "Each characteristic is compared with a base, period by period. Without a base table, a period is the base. The PSI and its \
             tests are those of `pd.stability`, and a number is binned as a score is there: a value that at least `1/G` of the base's filled \
             cells have is a bin of its own, \"tie 1\" and so on, and the other numbers get their share of `G` quantile groups.",
            "A level has a bin if it has at least 10 of the base's rows, and 1% of them. The other levels, new ones among them, go to \
             `(other)`, and blanks to `(missing)`.",
            "The p-value is the larger of the PSI's own and that of Pearson's test. With samples of `N` and `M` rows, the upper limit of the \
             PSI is `(√PSI + z √(1/N + 1/M))²`. A number also has the Kolmogorov-Smirnov distance of its filled cells.",
        ],
        reading: &[
            "Only the last period is judged. In the heat map, an outlined cell would have warned or failed had its period been the last.",
            PARTS_VERDICT,
            "The error is the PSI: `fail_above` is material, and `warn_above` stands for half of it. A pass needs every upper limit below \
             `fail_above`, and no characteristic with over half of the base in `(other)`.",
            "A jump in blanks is more often a broken feed than a new kind of customer. `scorecard.woe` shows whether a characteristic still ranks.",
        ],
        limits: &[
            "The tests take the samples as independent, so they are lenient when the same obligors are in both. Each characteristic is \
             taken alone, so a change in how they go together is not seen.",
            "At most 200 bins in a column and 1,000 periods are taken.",
        ],
        departures: &[],
        literature: &["Yurdakul and Naranjo (2020), Statistical properties of the population stability index."],
    },
};
