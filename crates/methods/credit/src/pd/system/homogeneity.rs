use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::monitored::{self, Monitored, Observed, Windows};
use plumbline_method::common::periods::{self, Frequency};
use plumbline_method::common::segments::{self, Segments};
use plumbline_method::common::{cohorts, guards, loans};
use plumbline_method::data::frame::Rows;
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::credit::rates::Ratio;
use plumbline_stats::data::two_samples::{self, Events};

const MOST_GRADES: usize = 200;
/// A chart has a line for each of the largest segments.
const MOST_LINES: usize = 6;
const CLAIM: Claim = Claim { wrong: "a grade mixes different risks", sound: "the grades are homogeneous" };

pub(super) fn method() -> Method {
    let roles = [("default", "defaulted"), ("grade", "grade"), ("segments", "channel")];
    Method::new(ABOUT, run).example(Example::new(loans::RETAIL_LOANS).main("retail_loans.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor and period, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        grade: Labels = loans::grade_role(),
        segments: Vec<(String, Labels)> = segments::role(),
        pd: Option<Vec<f64>> = loans::pd_role().help("It can give the order of the grades.").optional(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = cohorts::period_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material_ratio: f64 = Setting::material_ratio(2.0).help("A segment with this many times the default rate of the rest of its grade is material."),
        min_cover: f64 = guards::min_cover_option("The share of defaults that a pass must show to lie in segments with no material excess."),
        horizon_months: u64 = cohorts::horizon_option(),
        frequency: Option<Frequency> = periods::frequency_option().applies(Applies::WithRole("period".into())),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// One segment against the rest of its grade.
struct Comparison<'a> {
    column: &'a str,
    grade: &'a str,
    segment: &'a str,
    own: Events,
    rest: Events,
    ratio: Ratio,
    p_value: f64,
}

impl Comparison<'_> {
    /// "channel broker in grade 5".
    fn name(&self) -> String {
        let [column, segment, grade] =
            [self.column, self.segment, self.grade].map(|label| format::shortened(label, 30));
        format!("{column} {segment} in grade {grade}")
    }

    fn is_cleared(&self, material_ratio: f64) -> bool {
        self.ratio.upper < material_ratio
    }

    fn part(&self, material_ratio: f64) -> Part {
        let [own, rest] = [self.own, self.rest].map(|group| format::percent(group.rate()));
        Test::new(self.p_value, format!("its default rate is {own} against {rest} in the rest of the grade"))
            .at(format!("for {}", self.name()))
            .with_error(self.ratio.ratio - 1.0, material_ratio - 1.0)
    }

    fn record(&self, adjusted_p_value: Option<f64>) -> Record {
        Record::new()
            .text("column", "Column", self.column)
            .text("grade", "Grade", self.grade)
            .text("segment", "Segment", self.segment)
            .count("obligors", "Obligors", self.own.size)
            .minor()
            .count("defaults", "Defaults", self.own.events)
            .minor()
            .percent("default_rate", "Default rate", self.own.rate())
            .percent("rest_rate", "Rest of the grade", self.rest.rate())
            .and(guards::ratio_record("Ratio of rates", &self.ratio))
            .p_value("p_value", "p-value", self.p_value)
            .minor()
            .p_value("adjusted_p_value", "Adjusted p-value", adjusted_p_value)
    }
}

/// The obligors of one column of segments.
struct Segmented<'a> {
    column: &'a str,
    segments: Vec<&'a str>,
    grades: &'a [String],
    /// By grade, within that by segment, and within that by period.
    cells: Vec<Vec<Totals>>,
}

impl<'a> Segmented<'a> {
    fn by_grade(&self) -> impl Iterator<Item = (&'a String, &[Vec<Totals>])> {
        self.grades.iter().zip(self.cells.chunks(self.segments.len()))
    }

    fn comparisons(&self, confidence: f64) -> Result<Vec<Comparison<'a>>> {
        let less = |all: Totals, some: Totals| Events {
            events: all.defaults - some.defaults,
            size: all.obligors - some.obligors,
        };
        let mut comparisons = Vec::new();
        for (grade, segments) in self.by_grade() {
            let in_period =
                |period: usize| Totals::pooled(&segments.iter().map(|cells| cells[period]).collect::<Vec<_>>());
            let periods: Vec<Totals> = (0..segments[0].len()).map(in_period).collect();
            let whole = Totals::pooled(&periods);
            for (&segment, cells) in self.segments.iter().zip(segments) {
                let totals = Totals::pooled(cells);
                let (own, rest) = (Events::from(totals), less(whole, totals));
                if own.size == 0.0 || rest.size == 0.0 {
                    continue;
                }
                let strata = cells.iter().zip(&periods).map(|(&cell, &period)| (cell.into(), less(period, cell)));
                let p_value = two_samples::stratified_fisher_tail(strata);
                let ratio = Ratio::of_rates(own, rest, confidence).converged()?;
                comparisons.push(Comparison { column: self.column, grade, segment, own, rest, ratio, p_value });
            }
        }
        Ok(comparisons)
    }

    fn chart(&self) -> Chart {
        let pooled = |segments: &[Vec<Totals>]| segments.iter().map(|cells| Totals::pooled(cells)).collect::<Vec<_>>();
        let mut grades: Vec<(&String, Vec<Totals>)> =
            self.by_grade().map(|(grade, segments)| (grade, pooled(segments))).collect();
        grades.retain(|(_, segments)| segments.iter().any(|segment| segment.obligors > 0.0));
        let size = |segment: usize| grades.iter().map(|(_, segments)| segments[segment].obligors).sum::<f64>();
        let mut largest: Vec<usize> = (0..self.segments.len()).filter(|&segment| size(segment) > 0.0).collect();
        largest.arrange_by_number(|&segment| -size(segment));

        let shown = if largest.len() > MOST_LINES { format!(", the {MOST_LINES} largest") } else { String::new() };
        let x = Axis::categories("Grade", grades.iter().map(|grade| grade.0));
        let title = format!("Default rate by grade and {}{shown}", format::shortened(self.column, 40));
        let mut chart = Chart::new(title, x, Axis::logarithmic("Default rate", Unit::Percent)).described(
            "The default rate of each segment within each grade. In homogeneous grades the lines lie together.",
        );
        for (index, &segment) in largest.iter().take(MOST_LINES).enumerate() {
            let rates = || grades.iter().map(|(_, segments)| segments[segment].default_rate()).enumerate();
            let line = rates().map(|(place, rate)| (place, if rate > 0.0 { rate } else { f64::NAN }));
            let name = format::shortened(self.segments[segment], 30);
            chart = chart.layer("", Mark::Line, Tone::series(index), line).layer(
                name,
                Mark::Dots,
                Tone::series(index),
                rates().filter(|point| !point.1.is_nan()),
            );
        }
        chart
    }
}

fn run(loans: Loans, options: Options) -> Result<Report> {
    let Options { alpha, horizon_months, frequency, .. } = options;
    let rows = &loans.rows;
    grades::limit_labels(rows, "grade", &loans.grade, MOST_GRADES)?;
    let segments = Segments::of(&loans.segments)?;
    let mut report = Report::default();
    let (count, pd) = (loans.count.as_deref(), loans.pd.as_deref());
    let observed = Observed { rows, default: Some(&loans.default), count, pd, period: loans.period };
    let sample = Monitored::new(observed, Windows { horizon_months, frequency, alpha }, &mut report)?;
    report.values(Record::new().count("n", "Rows used", sample.members.rows));
    let (_, scale) = grades::graded(rows, &sample.obligors(), &loans.grade, options.grade_order.as_deref())?;

    sample.judge_twice(&mut report, |obligors: &Obligors, multiplier, report| {
        let columns = segments.iter().map(|column| segmented(&sample, obligors, (&scale, &loans.grade), column));
        judge(rows, &columns.collect::<Result<Vec<_>>>()?, &obligors.totals(), &options, multiplier, report)
    })?;
    scale.record_in(&mut report);
    Ok(report)
}

fn segmented<'a>(
    sample: &Monitored,
    obligors: &Obligors,
    (scale, grade): (&'a Scale, &Labels),
    segments: &Segments<'a>,
) -> Result<Segmented<'a>> {
    let (place_of, width) = (scale.place_of_row(grade), segments.names.len());
    let group_of = |row: usize| Some(place_of(row)? * width + segments.of_row(row));
    let cells = sample.totals_by_period(obligors, scale.labels.len() * width, group_of)?;
    Ok(Segmented { column: segments.column, segments: segments.names.clone(), grades: &scale.labels, cells })
}

fn judge(
    rows: &Rows,
    columns: &[Segmented],
    whole: &Totals,
    options: &Options,
    multiplier: f64,
    report: &mut Report,
) -> Result<PartsJudgement> {
    let material = options.material_ratio;
    let (mut comparisons, mut cover) = (Vec::new(), 1.0_f64);
    for column in columns {
        let own = column.comparisons(options.confidence)?;
        let open: f64 = own.iter().filter(|one| !one.is_cleared(material)).map(|one| one.own.events).sum();
        cover = cover.min(1.0 - open / whole.defaults);
        comparisons.extend(own);
    }
    if comparisons.is_empty() {
        let message =
            "No grade holds two segments, so there is nothing to compare. Choose columns that vary within the grades.";
        return Err(Error::degenerate_data(message).at_role("main", "segments"));
    }
    let few_defaults = guards::need_defaults(report, rows, whole)?;

    let riskier = comparisons.iter().filter(|one| one.ratio.lower > 1.0).count();
    let figures = format!(
        "in {} of {} a segment's interval lies above the rest of its grade",
        if riskier == 0 { "none".to_owned() } else { format::count(riskier as f64) },
        format::counted(comparisons.len() as f64, "comparison"),
    );
    let parts = comparisons.iter().map(|one| one.part(material)).collect();
    let mut judgement = PartsJudgement::new(options.alpha, CLAIM, figures, parts, multiplier);
    let (share, needed, limit) = (format::percent(cover), format::level(options.min_cover), as_given(material));
    if cover >= options.min_cover {
        judgement.assured(format!("A ratio of {limit} is excluded for segments that hold {share} of the defaults."));
    } else {
        let mut open: Vec<&Comparison> =
            comparisons.iter().filter(|one| !one.is_cleared(material) && one.own.events > 0.0).collect();
        open.arrange_by_number(|one| -one.own.events);
        judgement.unsettled(format!(
            "A ratio of {limit} is not excluded for {}. The segments that are cleared hold {share} of the defaults, and a pass needs \
             {needed}. More defaults or fewer segments would settle it.",
            format::list(open.iter().map(|one| one.name())),
        ));
    }
    if let Some(sentence) = few_defaults {
        judgement.unsettled(sentence);
    }

    let raised = (0..comparisons.len()).filter(|&part| judgement.raised_by(part).is_some()).count();
    let tests = comparisons.iter().zip(judgement.adjusted()).map(|(one, &adjusted)| one.record(adjusted));
    report
        .headline(if raised > 0 {
            format::counted(raised as f64, "segment")
        } else {
            format!("cover {}%", format::count((100.0 * cover).floor()))
        })
        .values(loans::totals_record(whole).percent("cover", "Defaults in cleared segments", cover))
        .key_figures(&["obligors", "defaults", "cover", "adjusted_p_value"])
        .table("tests", "Each segment against the rest of its grade", tests);
    for column in columns {
        report.chart(column.chart());
    }
    Ok(judgement)
}

const ABOUT: About = About {
    id: "pd.homogeneity",
    title: "Homogeneity within grades",
    question: "Does a grade mix segments of different risk?",
    keywords: &["segments", "sub-population", "risk differentiation", "missing risk driver", "EBA", "pools", "Fisher"],
    help: Help {
        method: &[
            "Within each grade, each segment of each column is set against the rest of the grade. The ratio of the two default rates has \
             Koopman's score interval, and is empty if the rest has no defaults.",
            "The p-value is Fisher's exact chance that the segment has as many defaults as it does. With periods the two are compared \
             within each, so that a segment which grew in a bad year is not blamed for it.",
            monitored::THINNING,
            monitored::JUDGED_TWICE,
        ],
        reading: &[
            PARTS_VERDICT,
            "The error is the ratio less 1, and is material from `material_ratio` less 1. A segment that fails points to a risk driver \
             that the model lacks.",
            "A pass needs 20 defaulters and 20 others and, in every column, `min_cover` of the defaults in segments whose upper limit is \
             below `material_ratio`. Otherwise the verdict is inconclusive.",
        ],
        limits: &[
            "Only the columns that you choose are searched. A segment that is a little riskier in every grade shows better in a test of \
             all its loans together. At most 200 grades, and 200 segments in a column, are taken.",
        ],
        departures: &[],
        literature: &[super::EBA_HANDBOOK, super::KOOPMAN],
    },
};
