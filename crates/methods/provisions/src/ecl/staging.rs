use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::{grades, loans};
use plumbline_method::judge::bars;
use plumbline_method::prelude::*;
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_schema::results::Cell;
use plumbline_stats::credit::cross_table::CrossTable;
use plumbline_stats::data::moments::{self, ratio};
use plumbline_stats::numerics::beta::Beta;
use plumbline_stats::numerics::binomial::Binomial;

const STAGES: [&str; 3] = ["1", "2", "3"];
const MOST_LABELS: usize = 100;

pub(super) fn method() -> Method {
    let roles = [("from", "stage_start"), ("to", "stage_end"), ("default", "default"), ("period", "year")];
    let example = Example::new("Five years of a synthetic loan book, one row per facility and year.");
    Method::new(ABOUT, run).example(example.main("ifrs9_history.csv", &roles))
}

columns! {
    struct Moves as "One row per loan and year, or per group of loans with a count." {
        from: Labels = Role::group("Stage at the start").help("1, 2 or 3.").named(&["stage_start", "stage_from", "previous_stage"]),
        to: Labels = Role::group("Stage at the end").help("Any label but 1, 2 or 3 is an exit.").named(&["stage_end", "stage_to", "next_stage"]),
        default: Option<Vec<f64>> = loans::default_role()
            .help("A default at any time in the year. Without it, a default is an end in stage 3, which misses cures and write-offs.")
            .on_side(Side::Stake)
            .optional(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = periods::role().help("The year. Each is tested by itself as well.").optional(),
    }
}

options! {
    struct Options {
        min_capture: f64 = Setting::fraction("Least capture rate").default(0.4).help("The share of defaulters that should start their year in stage 2."),
        max_false_alarm: f64 = Setting::fraction("Largest false alarm rate").default(0.2).help("The share of the other loans that may do so."),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::fraction("Material gap").default(0.1).help("A rate that misses its limit by this much is materially wrong."),
        frequency: Option<Frequency> = periods::frequency_option().advanced(),
    }
}

/// The loans that start in stage 1 and in stage 2.
#[derive(Clone, Copy, Default)]
struct Performing {
    stage_1: Group,
    stage_2: Group,
}

#[derive(Clone, Copy, Default)]
struct Group {
    loans: f64,
    defaults: f64,
}

impl Performing {
    fn add(&mut self, stage: usize, loans: f64, defaults: f64) {
        let group = match stage {
            0 => &mut self.stage_1,
            1 => &mut self.stage_2,
            _ => return,
        };
        group.loans += loans;
        group.defaults += defaults;
    }

    fn loans(&self) -> f64 {
        self.stage_1.loans + self.stage_2.loans
    }

    fn defaults(&self) -> f64 {
        self.stage_1.defaults + self.stage_2.defaults
    }

    fn capture_rate(&self) -> f64 {
        ratio(self.stage_2.defaults, self.defaults())
    }

    fn false_alarms(&self) -> f64 {
        self.stage_2.loans - self.stage_2.defaults
    }

    fn false_alarm_rate(&self) -> f64 {
        ratio(self.false_alarms(), self.loans() - self.defaults())
    }

    /// Clopper and Pearson's, one-sided.
    fn lower_bound(&self, alpha: f64) -> f64 {
        match self.stage_2.defaults {
            0.0 => self.capture_rate(),
            caught => Beta { a: caught, b: self.stage_1.defaults + 1.0 }.quantile(alpha),
        }
    }

    fn p_value(&self, min_capture: f64) -> f64 {
        match self.defaults() {
            0.0 => f64::NAN,
            trials => Binomial { trials, chance: min_capture }.at_most(self.stage_2.defaults),
        }
    }

    fn in_words(&self, min_capture: f64) -> String {
        if self.defaults() == 0.0 {
            return format!("there was no default among {} in stages 1 and 2", format::counted(self.loans(), "loan"));
        }
        format!(
            "stage 2 held {} of {} at the start of the year, or {} against a limit of {}",
            format::count(self.stage_2.defaults),
            format::counted(self.defaults(), "defaulter"),
            format::percent(self.capture_rate()),
            format::level(min_capture),
        )
    }

    fn record(&self) -> Record {
        let [first, second] = [self.stage_1, self.stage_2].map(|group| ratio(group.defaults, group.loans));
        Record::new()
            .percent("capture_rate", "Capture rate", self.capture_rate())
            .percent("false_alarm_rate", "False alarm rate", self.false_alarm_rate())
            .percent("stage_2_share", "Share in stage 2", self.stage_2.loans / self.loans())
            .percent("stage_1_default_rate", "Default rate in stage 1", first)
            .percent("stage_2_default_rate", "Default rate in stage 2", second)
            .decimal("default_rate_ratio", "Stage 2 over stage 1", ratio(second, first))
    }
}

fn run(data: Moves, options: Options) -> Result<Report> {
    let obligors = loans::obligors(&data.rows, data.count.as_deref(), None, None)?;
    let starts = super::stages(&data.rows, "from", &data.from)?;
    grades::limit_labels(&data.rows, "to", &data.to, MOST_LABELS)?;
    let periods = Periods::optional(&data.rows, data.period.clone(), options.frequency)?;
    let ends: Vec<Option<usize>> = data.to.names.iter().map(|name| super::stage_of(name)).collect();

    let mut all = Performing::default();
    let mut by_period: Vec<Option<Performing>> = vec![None; periods.as_ref().map_or(0, Periods::count)];
    for (row, &stage) in starts.iter().enumerate().filter(|&(row, _)| obligors.count(row) > 0.0) {
        let loans = obligors.count(row);
        let defaults = data
            .default
            .as_ref()
            .map_or(loans * f64::from(ends[data.to.code(row)] == Some(2)), |defaults| defaults[row]);
        all.add(stage, loans, defaults);
        if let Some(periods) = &periods {
            by_period[periods.labels.code(row)].get_or_insert_default().add(stage, loans, defaults);
        }
    }
    if all.loans() == 0.0 {
        let message = "No loan starts in stage 1 or 2, so there is no staging to test. Check the column of the stage at the start.";
        return Err(Error::insufficient_data(message).at_role("main", "from"));
    }
    let names = periods.iter().flat_map(|periods| &periods.labels.names);
    let mut by_period: Vec<(&String, Performing)> =
        names.zip(by_period).filter_map(|(name, found)| Some((name, found?))).collect();
    if by_period.len() < 2 {
        by_period.clear();
    }

    let mut report = Report::default();
    bars::check_rows(&mut report, &data.rows);
    report.values(Record::new().count("n", "Rows", data.rows.count()).and(all.record())).key_figures(&[
        "capture_rate",
        "false_alarm_rate",
        "stage_2_share",
        "default_rate_ratio",
        "adjusted_p_value",
    ]);
    judge(&all, &by_period, &options, &mut report);
    let moves = starts.iter().enumerate().map(|(row, &stage)| (stage, data.to.code(row), obligors.count(row)));
    record_flows(&CrossTable::new(STAGES.len(), ends.len(), moves), &data.to.names, &ends, &mut report);
    Ok(report)
}

fn judge(all: &Performing, by_period: &[(&String, Performing)], options: &Options, report: &mut Report) {
    let Options { alpha, min_capture, max_false_alarm, material, .. } = *options;
    let claim = Claim { wrong: "stage 2 catches too few defaults", sound: "stage 2 catches enough defaults" };
    let mut judgement = Judgement::new(alpha, claim, all.in_words(min_capture));
    let of_all = judgement.test(all.p_value(min_capture));
    let test = |(name, period): &(&String, Performing)| {
        Test::new(period.p_value(min_capture), period.in_words(min_capture)).of_part("period", name)
    };
    let of_periods = judgement.family(by_period.iter().map(test));
    let bound = Bound::new("the true capture rate", all.capture_rate(), all.lower_bound(alpha));
    judgement.bound(bound.between(min_capture, min_capture - material).resting_on(all.defaults(), "default"));
    let excess = Binomial { trials: all.loans() - all.defaults(), chance: max_false_alarm };
    if all.false_alarm_rate() > max_false_alarm + material && excess.at_least(all.false_alarms()) < alpha {
        let (rate, limit) = (format::percent(all.false_alarm_rate()), format::level(max_false_alarm));
        let sentence = format!(
            "Stage 2 raises too many false alarms: it held {rate} of the loans that did not default, against a limit of {limit}."
        );
        judgement.concern(Verdict::Warn, sentence);
    }

    let fails = |raised: &Option<Verdict>| *raised == Some(Verdict::Fail);
    let failing_period = judgement.raised_by(of_periods).iter().rposition(fails);
    report.headline(match failing_period.filter(|_| !judgement.raised_by(of_all).iter().any(fails)) {
        Some(place) => format!("Period {}", format::shortened(by_period[place].0, 11)),
        None if all.defaults() == 0.0 => "no defaults".to_owned(),
        None => format!("{}% caught", format::count(100.0 * all.capture_rate())),
    });

    let tested = std::iter::once((None, all)).chain(by_period.iter().map(|(name, period)| (Some(*name), period)));
    let adjusted = [of_all, of_periods].into_iter().flat_map(|family| judgement.adjusted(family));
    let (mut rows, mut names, mut dots) = (Vec::new(), Vec::new(), Vec::new());
    for (place, ((name, loans), adjusted)) in tested.zip(adjusted).enumerate() {
        let (rate, lower_bound) = (loans.capture_rate(), loans.lower_bound(alpha));
        rows.push(
            Record::new()
                .term("scope", "Scope", if name.is_some() { "period" } else { "all" })
                .cell(Unit::Text, "label", "Period", name.cloned().map_or(Cell::Null, Cell::Text))
                .count("defaults", "Defaults", loans.defaults())
                .percent("capture_rate", "Capture rate", rate)
                .percent("lower_bound", "Lower bound", lower_bound)
                .p_value("p_value", "p-value", loans.p_value(min_capture))
                .p_value(ADJUSTED_P_VALUE, "Adjusted p-value", adjusted),
        );
        names.push(name.map_or("All".to_owned(), |name| format::shortened(name, 40)));
        let tone = adjusted
            .filter(|&p_value| p_value < 2.0 * alpha)
            .map(|p_value| if p_value < alpha { Tone::Fail } else { Tone::Warn });
        dots.push(
            Point::from((place, rate))
                .with_interval(lower_bound, rate)
                .with_tone(tone)
                .with_label(format::counted(loans.defaults(), "default")),
        );
    }
    let chart = Chart::new("The share of defaulters that stage 2 caught", Axis::categories("", names), Axis::linear("Capture rate", Unit::Percent).between(0.0, 1.0))
        .described("The capture rate with its lower bound, against the limit and the material gap below it. Tests that fail are red diamonds.")
        .layer(format!("Capture rate, with its one-sided {} bound", format::level(1.0 - alpha)), Mark::Dots, Tone::Primary, dots)
        .horizontal("Limit", Tone::Muted, min_capture)
        .horizontal("Material", Tone::Warn, min_capture - material);
    report.judge(judgement).table("tests", "Tests of the capture rate", rows).chart(chart);
}

/// `moves` has a column for each of the `labels` at the end, and `ends` are their stages.
fn record_flows(moves: &CrossTable, labels: &[String], ends: &[Option<usize>], report: &mut Report) {
    let is_used = |code: usize| (0..STAGES.len()).any(|stage| moves.row(stage)[code] > 0.0);
    let exits: Vec<usize> = (0..labels.len()).filter(|&code| ends[code].is_none() && is_used(code)).collect();
    let destinations: Vec<&str> = STAGES.into_iter().chain(exits.iter().map(|&code| labels[code].as_str())).collect();
    let starts: Vec<usize> = (0..STAGES.len()).filter(|&stage| moments::sum_of(moves.row(stage)) > 0.0).collect();
    let (mut rows, mut cells) = (Vec::new(), Vec::new());
    for (place, &start) in starts.iter().enumerate() {
        let counts = moves.row(start);
        let into_stage = |stage: usize| {
            moments::sum(counts.iter().zip(ends).filter(|(_, end)| **end == Some(stage)).map(|(count, _)| *count))
        };
        let flows = (0..STAGES.len()).map(into_stage).chain(exits.iter().map(|&code| counts[code]));
        for (column, (obligors, &destination)) in flows.zip(&destinations).enumerate() {
            let probability = obligors / moments::sum_of(counts);
            let row = Record::new().text("from", "From", STAGES[start]).text("to", "To", destination);
            rows.push(row.count("obligors", "Loans", obligors).percent("probability", "Share", probability));
            cells.push(
                Point::new(column as f64, place as f64)
                    .with_value(probability)
                    .with_label(format::counted(obligors, "loan")),
            );
        }
    }
    let y = Axis::categories("From", starts.iter().map(|&stage| STAGES[stage]));
    let chart = Chart::new("Flows between the stages", Axis::categories("At the end of the year", destinations), y)
        .described("The share of each stage's loans that ended the year in each stage, or left the book.")
        .second_axis(Axis::linear("Share of the starting stage", Unit::Percent))
        .layer("", Mark::Heat, Tone::Primary, cells);
    report.table("flows", "Flows between the stages", rows).chart(chart);
}

const ABOUT: About = About {
    id: "ecl.staging",
    title: "Staging effectiveness",
    question: "Does stage 2 catch loans before they default?",
    keywords: &[
        "IFRS 9",
        "SICR",
        "stage 2",
        "stage allocation",
        "transfer criteria",
        "stage migration",
        "capture rate",
        "false alarms",
        "provisions",
    ],
    help: Help {
        method: &[
            "Among the loans that start a year in stage 1 or 2, the capture rate is the share of the defaulters that were in stage 2, and \
             the false alarm rate is that share of the others.",
            "The p-value is the exact binomial chance of so few captures if the true rate were `min_capture`. The lower bound is Clopper \
             and Pearson's. All years together are one family of tests, and the single years another.",
        ],
        reading: &[
            "The verdict is fail if an adjusted p-value is below `alpha`, and warn if one is below twice that. It is also warn if the false \
             alarm rate is significantly above `max_false_alarm`, and over it by more than `material`.",
            "A pass needs the lower bound for all years to be above `min_capture` less `material`. Otherwise it is inconclusive.",
        ],
        limits: &[
            "The standard sets no limit for either rate. The defaults are working limits, so put in those of your own policy.",
            "A loan that enters stage 2 and defaults within one year counts as missed.",
            bars::LEFT_OUT_HELP,
        ],
        departures: &[],
        literature: &[crate::IFRS_9],
    },
};
