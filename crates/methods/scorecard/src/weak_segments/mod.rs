mod group;
mod over_time;
mod segment;

use plumbline_method::common::monitored::{self, Monitored, Observed, Windows};
use plumbline_method::common::periods::{self, Frequency};
use plumbline_method::common::segments::{self, Segments};
use plumbline_method::common::{cohorts, guards, loans};
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::credit::rates::Ratio;
use plumbline_stats::data::moments;
use plumbline_stats::scorecard::segments::fair_shares;

use self::segment::Segment;
use crate::heat_map::tone_of;

const CLAIM: Claim = Claim { wrong: "the PDs are too low", sound: "the model holds in its segments" };
/// The charts show the worst so many.
const MOST_SHOWN: usize = 40;

pub(crate) fn method() -> Method {
    let roles = [("default", "defaulted"), ("pd", "pd"), ("segments", "channel"), ("segments", "grade")];
    Method::new(ABOUT, run).example(Example::new(loans::RETAIL_LOANS).main("retail_loans.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor and period, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        segments: Vec<(String, Labels)> = segments::role(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = cohorts::period_role(),
    }
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material_ratio: f64 = guards::material_ratio_option(),
        material_auc: f64 = Setting::number("Material shortfall of AUC").above(0.0).below(1.0).default(0.1).help("From the AUC that a segment's own PDs promise."),
        min_cover: f64 = guards::min_cover_option("The share of defaults that a pass must show to lie in segments with no material error."),
        horizon_months: u64 = cohorts::horizon_option(),
        frequency: Option<Frequency> = periods::frequency_option().applies(Applies::WithRole("period".into())),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

/// A segment's rows, whether they are kept or not.
struct Membership<'a> {
    /// The position of its column among those chosen.
    position: usize,
    column: &'a str,
    label: &'a str,
    rows: Vec<usize>,
}

impl Membership<'_> {
    /// "channel: broker".
    fn name(&self) -> String {
        format!("{}: {}", format::shortened(self.column, 30), format::shortened(self.label, 30))
    }

    fn record(&self) -> Record {
        Record::new().text("column", "Column", self.column).text("segment", "Segment", self.label)
    }
}

struct Search<'a> {
    monitored: &'a Monitored<'a>,
    pd: &'a [f64],
    columns: usize,
    memberships: Vec<Membership<'a>>,
    options: &'a Options,
}

fn run(mut loans: Loans, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let period = loans.period.take();
    let observed = Observed {
        rows: &loans.rows,
        default: Some(&loans.default),
        count: loans.count.as_deref(),
        pd: Some(&loans.pd),
        period,
    };
    let windows =
        Windows { horizon_months: options.horizon_months, frequency: options.frequency, alpha: options.alpha };
    let monitored = Monitored::new(observed, windows, &mut report)?;

    let mut memberships = Vec::new();
    for (position, segments) in Segments::of(&loans.segments)?.into_iter().enumerate() {
        let of_segment = |(&label, rows)| Membership { position, column: segments.column, label, rows };
        memberships.extend(segments.names.iter().zip(segments.rows()).map(of_segment));
    }
    let search =
        Search { monitored: &monitored, pd: &loans.pd, columns: loans.segments.len(), memberships, options: &options };
    report.values(Record::new().count("n", "Rows used", monitored.members.rows));
    monitored
        .judge_twice(&mut report, |obligors, multiplier, report| Ok(search.judge(obligors, multiplier, report)))?;
    if let Some(periods) = &monitored.periods {
        search.report_over_time(&mut report, periods)?;
    }
    Ok(report)
}

impl Search<'_> {
    fn segments(&self, obligors: &Obligors) -> Vec<Segment<'_>> {
        let periods = self.monitored.periods.as_ref();
        let of_row = periods.map(|periods| &periods.labels.codes[..]);
        let shares = fair_shares(obligors, self.pd, of_row, periods.map_or(1, |periods| periods.count()));
        let defaults = obligors.totals().defaults;
        self.memberships
            .iter()
            .filter_map(|membership| Segment::new(membership, obligors, &shares, defaults, self.options))
            .collect()
    }

    fn judge(&self, obligors: &Obligors, multiplier: f64, report: &mut Report) -> PartsJudgement {
        let (totals, segments, options) = (obligors.totals(), self.segments(obligors), self.options);
        let parts = segments.iter().flat_map(|segment| segment.parts(options)).collect();
        let figures = format!("the portfolio had {}", loans::against_expected(&totals));
        let mut judgement = PartsJudgement::new(options.alpha, CLAIM, figures, parts, multiplier);

        let level = Ratio::to_pd(&totals, options.confidence);
        guards::guard_level(&mut judgement, &level, options.material_ratio, "");
        let too_high = segments.iter().filter(|segment| segment.group.ratio.lower > options.material_ratio);
        let too_high: Vec<String> = too_high.map(|segment| format!("\"{}\"", segment.membership.name())).collect();
        if !too_high.is_empty() {
            let limit = guards::times(options.material_ratio);
            judgement.concern(format!(
                "The default rate is significantly above {limit} the mean PD in {}.",
                format::list(too_high)
            ));
        }
        let cover = self.cover(&segments, totals.defaults, &mut judgement);

        let weak =
            (0..segments.len()).filter(|&place| segment::raised(&judgement, place).iter().any(Option::is_some)).count();
        let rows = segments
            .iter()
            .zip(judgement.adjusted().chunks(segment::PARTS))
            .map(|(segment, adjusted)| segment.record(adjusted));
        report
            .headline(if weak == 0 { "none weak".to_owned() } else { format!("{} weak", format::count(weak as f64)) })
            .values(loans::totals_record(&totals).and(guards::level_record(&level)).percent(
                "cover",
                "Defaults in cleared segments",
                cover,
            ))
            .key_figures(&["obligors", "defaults", "ratio", "cover"])
            .table("segments", "By segment", rows)
            .chart(self.ratio_chart(&segments, &judgement));
        if segments.iter().any(|segment| segment.group.auc.is_some()) {
            report.chart(auc_chart(&segments, &judgement));
        }
        judgement
    }

    /// The least, over the columns, of the share of defaults in cleared segments.
    fn cover(&self, segments: &[Segment], defaults: f64, judgement: &mut PartsJudgement) -> f64 {
        let share = |position: usize| {
            let cleared =
                segments.iter().filter(|segment| segment.membership.position == position && segment.is_cleared);
            moments::sum(cleared.map(|segment| segment.group.totals.defaults)) / defaults.max(1.0)
        };
        let (cover, _) = moments::extremes((0..self.columns).map(share));
        let mut open: Vec<&Segment> = segments.iter().filter(|segment| !segment.is_cleared).collect();
        open.arrange_by_number(|segment| -segment.group.totals.defaults);
        let names = format::list(open.iter().map(|segment| format!("\"{}\"", segment.membership.name())));
        let doubt = if open.is_empty() { String::new() } else { format!(" It is not excluded for {names}.") };
        let extent = format!(
            "A material error is excluded for segments with {} of the defaults.{doubt}",
            format::percent(cover)
        );
        if cover < self.options.min_cover {
            judgement.unsettled(format!("{extent} More defaults, or fewer segments, would settle it."));
        }
        judgement.assured(extent);
        cover
    }

    fn ratio_chart(&self, segments: &[Segment], judgement: &PartsJudgement) -> Chart {
        let mut shown: Vec<usize> = (0..segments.len()).collect();
        shown.arrange_by_number(|&place| -segments[place].group.ratio.lower);
        shown.truncate(MOST_SHOWN);
        shown.arrange_by_number(|&place| place as f64);
        let dot = |(column, &place): (usize, &usize)| {
            let Ratio { ratio, lower, upper } = segments[place].group.ratio;
            Point::from((column, ratio))
                .with_interval(lower, upper)
                .with_tone(tone_of(segment::raised(judgement, place)[0]))
                .with_label(loans::against_expected(&segments[place].group.totals))
        };
        // The interval of a tiny segment would squeeze all the others.
        let (_, highest) = moments::extremes(shown.iter().map(|&place| segments[place].group.ratio.ratio));
        let y = Axis::linear("Default rate over mean PD", Unit::Decimal)
            .between(0.0, 1.5 * highest.max(self.options.material_ratio));
        let which = if segments.len() > MOST_SHOWN { format!(": the worst {MOST_SHOWN}") } else { String::new() };
        let x = Axis::categories("", shown.iter().map(|&place| segments[place].membership.name()));
        Chart::new(format!("Default rate over PD, by segment{which}"), x, y)
            .described("Each segment's default rate as a multiple of its mean PD, with the exact interval.")
            .layer("", Mark::Dots, Tone::Primary, shown.iter().enumerate().map(dot))
            .horizontal("As predicted", Tone::Muted, 1.0)
            .horizontal("Material", Tone::Fail, self.options.material_ratio)
    }
}

fn auc_chart(segments: &[Segment], judgement: &PartsJudgement) -> Chart {
    let dot = |(place, segment): (usize, &Segment)| {
        let point = Point::new(segment.expected_auc, segment.group.auc?.value).with_label(segment.membership.name());
        Some(point.with_tone(tone_of(segment::raised(judgement, place)[1])))
    };
    let dots: Vec<Point> = segments.iter().enumerate().filter_map(dot).collect();
    let (least, greatest) = moments::extremes(dots.iter().flat_map(|dot| [dot.x, dot.y]));
    Chart::new("AUC against the expected AUC", Axis::linear("Expected AUC", Unit::Decimal), Axis::linear("AUC", Unit::Decimal))
        .described("Each segment's AUC against the one that its PDs promise. Below the diagonal, the model ranks worse than it claims.")
        .square()
        .layer("As promised", Mark::Dashed, Tone::Muted, [(least, least), (greatest, greatest)])
        .layer("Segments", Mark::Dots, Tone::Primary, dots)
}

const ABOUT: About = About {
    id: "scorecard.weak_segments",
    title: "Weak segments",
    question: "Where does the model understate risk, or fail to rank?",
    keywords: &["segment analysis", "subgroups", "slices", "sub-portfolio", "weak spots", "forest plot", "monitoring"],
    help: Help {
        method: &[
            "Each segment of each column is tested twice. Its level has the exact binomial tail at its mean PD. It also has a relative test: \
             within each period and tenth of the PDs, the defaults that occurred are shared out in proportion to PD, and the segment's defaults \
             are tested against its share. The larger p-value counts, so a bad year makes no segment weak.",
            "Its ranking is tested against the expected AUC, which is the one it would have if each obligor were its PD of a defaulter. That \
             test uses DeLong's error, and needs 20 obligors in each class.",
            monitored::THINNING,
        ],
        reading: &[
            PARTS_VERDICT,
            "The errors are the ratio of the default rate to the mean PD, against `material_ratio`, and the shortfall of the AUC, against \
             `material_auc`. A segment whose whole interval lies above the material ratio warns at least.",
            "A segment is cleared if it has 20 in each class and both upper limits are short of material. A pass needs, in every column, \
             `min_cover` of the defaults to lie in cleared segments. The finding names the others.",
            guards::LEVEL_GUARD,
            monitored::JUDGED_TWICE,
        ],
        limits: &[
            "Only the given segments are searched, one column at a time. To test a combination, give it as a column. A weak segment that is too \
             small to be cleared can lie outside the cover of a pass.",
            "A narrow segment has a low AUC without any fault, which is why it is compared with its own expected AUC. A column may have 200 segments.",
        ],
        departures: &[],
        literature: &[
            "DeLong, DeLong and Clarke-Pearson (1988), Comparing the areas under two or more correlated receiver operating characteristic curves.",
        ],
    },
};
