mod samples;

use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::wording::roughly;
use plumbline_method::common::{comparisons, grades, loans};
use plumbline_method::prelude::*;
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_stats::credit::stability::{Bin, Shift};
use plumbline_stats::data::moments;

use self::samples::{Bins, Samples};
use crate::pd::scores;
use crate::wording;

const CLAIM: Claim = Claim { wrong: "the population has shifted", sound: "the population is stable enough" };

pub(super) fn method() -> Method {
    let roles = [("grade", "grade"), ("period", "year"), ("count", "obligors")];
    Method::new(ABOUT, run)
        .checking(|analysis| comparisons::check_base(analysis, true))
        .template("base", "corporate_grades_initial.csv")
        .example(Example::new(loans::RETAIL_HISTORY).main("retail_history.csv", &roles))
}

fn score_role() -> Role<Option<Vec<f64>>> {
    scores::score_role().help("Or any other number, in place of a grade.").keeping_blanks().instead_of("grade")
}

columns! {
    struct Population as "One row per obligor and period, or per group of obligors with a count." {
        grade: Option<Labels> = loans::grade_role().help("Or any other label.").keeping_blanks().optional(),
        score: Option<Vec<f64>> = score_role(),
        period: Option<Labels> = periods::role().needed_to_suggest().optional(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

columns! {
    struct Base as "The population to compare with, such as the development sample. Without it, one period is the base." {
        grade: Option<Labels> = loans::grade_role().keeping_blanks().optional(),
        score: Option<Vec<f64>> = score_role(),
        count: Option<Vec<f64>> = loans::count_role(),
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
            .help("Of equal size in the base. A value that would fill one has a bin of its own.")
            .applies(Applies::WithoutRole("grade".into())),
        edges: Option<Vec<f64>> = Setting::number("Bucket edges")
            .list()
            .help("Rising. They take the place of the bins of equal size. A value on an edge goes to the bucket above.")
            .applies(Applies::WithoutRole("grade".into()))
            .optional()
            .advanced(),
        base_period: Option<String> = comparisons::base_period_option(),
        frequency: Option<Frequency> = periods::frequency_option(),
        warn_above: f64 = Setting::number("Warn above a PSI of").at_least(0.0).default(0.1),
        fail_above: f64 = Setting::number("Fail above a PSI of").at_least(0.0).default(0.25),
        alpha: f64 = Setting::alpha().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// One sample against the base.
struct Comparison {
    period: usize,
    shift: Shift,
    critical_psi: f64,
}

impl Comparison {
    fn record(&self) -> Record {
        Record::new()
            .count("obligors", "Obligors", self.shift.size)
            .decimal("psi", "PSI", self.shift.psi)
            .number("statistic", "Chi-square", self.shift.statistic())
            .minor()
            .count("df", "Degrees of freedom", self.shift.df())
            .minor()
            .p_value("p_value", "p-value", self.shift.p_value())
            .number("critical_psi", "Critical PSI", self.critical_psi)
    }
}

struct Stability {
    periods: Option<Periods>,
    samples: Samples,
    comparisons: Vec<Comparison>,
}

fn run(mut populations: Populations, options: Options) -> Result<Report> {
    check_plan(&populations, &options)?;
    populations.main.rows.require(1)?;
    let periods = Periods::optional(&populations.main.rows, populations.main.period.take(), options.frequency)?;
    let samples = Samples::new(&populations, periods.as_ref(), &options)?;
    let compare = |(period, counts): &(usize, Vec<f64>)| {
        let shift = Shift::between(&samples.base, counts);
        if shift.bins.len() < 2 {
            return Err(one_bin(&samples.bins));
        }
        Ok(Comparison { period: *period, critical_psi: shift.critical_psi(options.alpha), shift })
    };
    let comparisons = samples.compared.iter().map(compare).collect::<Result<_>>()?;
    Stability { periods, samples, comparisons }.report(populations.main.rows.count(), &options)
}

fn check_plan(Populations { main, base }: &Populations, options: &Options) -> Result<()> {
    let role = if main.grade.is_some() { "grade" } else { "score" };
    let error = match base {
        _ if main.grade.is_some() && options.edges.is_some() => Error::invalid_plan(
            "Bucket edges are for a score, and the data give a grade. Clear the edges, or choose a score.",
        )
        .at_option("edges"),
        Some(base) if base.grade.is_some() != main.grade.is_some() => Error::invalid_plan(format!(
            "The data give a {role}, so the base population must too. Choose its {role} column."
        ))
        .at_role("base", role),
        _ => return Ok(()),
    };
    Err(error)
}

fn one_bin(bins: &Bins) -> Error {
    let (role, message) = match bins {
        Bins::Grades(_) => (
            "grade",
            "The base and a sample have all their obligors in one grade, so there is no distribution to compare. Check the column.",
        ),
        Bins::Scores(_) | Bins::Buckets(_) => (
            "score",
            "The base and a sample have all their scores in one bin, so there is no distribution to compare. Check the column, or use more bins or other edges.",
        ),
    };
    Error::degenerate_data(message).at_role("main", role)
}

impl Stability {
    fn report(&self, rows: usize, options: &Options) -> Result<Report> {
        let last = self.comparisons.last().ok_or_else(|| Error::internal("No sample was compared."))?;
        let (_, max_psi) = moments::extremes(self.comparisons.iter().map(|comparison| comparison.shift.psi));
        let values = Record::new()
            .count("n", "Rows used", rows)
            .count("base_obligors", "Obligors in the base", last.shift.base_size)
            .and(last.record())
            .p_value("pearson_p_value", "p-value of Pearson's test", last.shift.pearson_p_value())
            .and(self.periods.as_ref().map(|_| Record::new().decimal("max_psi", "Highest PSI", max_psi)));
        let (bins, (base_name, name)) = (&self.samples.bins, self.names(last));
        let row = |bin: &Bin| {
            Record::new()
                .text("bin", if matches!(bins, Bins::Grades(_)) { "Grade" } else { "Bin" }, bins.label(bin.place))
                .and(bins.range(bin.place).map(|range| Record::new().text("range", "Scores", range)))
                .count("base_count", "Obligors in the base", bin.base_count)
                .count("count", "Obligors", bin.count)
                .percent("base_share", "Share in the base", bin.base_share)
                .percent("share", "Share", bin.share)
                .decimal("contribution", "Contribution", bin.contribution())
        };

        let mut report = Report::default();
        report
            .headline(format!("PSI {}", format::decimal(last.shift.psi)))
            .values(values)
            .key_figures(&["psi", "critical_psi", "p_value", "obligors", "base_obligors"])
            .table("bins", &format!("By bin: {name} against {base_name}"), last.shift.bins.iter().map(row))
            .chart(self.distribution_chart(last));
        self.judge(&mut report, last, options);
        if let Some(periods) = &self.periods {
            let rows =
                self.comparisons.iter().map(|comparison| periods.record(comparison.period).and(comparison.record()));
            report.table("periods", "By period", rows).chart(self.period_chart(periods, options));
            if let Some(base) = self.samples.base_period {
                report.resolved("base_period", periods.labels.names[base].as_str());
            }
        }
        match bins {
            Bins::Grades(scale) => scale.record_in(&mut report),
            Bins::Buckets(buckets) => buckets.warn_if_unsuited(&mut report),
            Bins::Scores(bins) => {
                report.folded_table(
                    "cuts",
                    "Cuts between the bins",
                    bins.cuts.iter().map(|&cut| Record::new().number("cut", "Cut", cut)),
                );
            }
        }
        let with_gaps =
            self.comparisons.iter().filter(|comparison| comparison.shift.bins.iter().any(Bin::is_empty_in_one));
        if let Some(names) = wording::named("period", with_gaps.map(|comparison| self.names(comparison).1)) {
            let message = format!(
                "A bin is empty in one of the two samples{}. It was counted as half an obligor, a convention on which the PSI then depends.",
                if self.periods.is_some() { format!(" for {names}") } else { String::new() }
            );
            report.warn("empty_bin", message);
        }
        Ok(report)
    }

    /// What to call the base and the sample.
    fn names(&self, comparison: &Comparison) -> (String, String) {
        let shown = |period: Option<usize>, otherwise: &str| {
            self.periods.as_ref().zip(period).map_or(otherwise.to_owned(), |(periods, period)| periods.shown(period))
        };
        (shown(self.samples.base_period, "the base"), shown(Some(comparison.period), "the data"))
    }

    /// Only the last comparison is judged, so the number of periods does not raise the chance of a false alarm.
    fn judge(&self, report: &mut Report, last: &Comparison, options: &Options) {
        let Options { warn_above, fail_above, alpha, .. } = *options;
        let (psi, p_value) = (last.shift.psi, last.shift.cautious_p_value());
        let (base_name, name) = self.names(last);
        let figure = format!("the PSI of {name} against {base_name} is {}", format::decimal(psi));
        let (warning, limit) = (as_given(warn_above), as_given(fail_above));

        let figures = if psi > fail_above {
            format!("{figure}, above the limit of {limit}")
        } else if psi > warn_above {
            format!("{figure}, above the warning level of {warning}")
        } else {
            format!("{figure}, within {warning}")
        };
        let mut judgement = Judgement::new(alpha, CLAIM, &figures);
        if psi > fail_above {
            judgement.test(p_value);
        } else if psi > warn_above {
            judgement.warning_family([Test::new(p_value, figures)]);
        } else {
            // So small a shift raises nothing, but among the groups of a split it is still one of the tests made.
            report.values(Record::new().p_value(ADJUSTED_P_VALUE, "Adjusted p-value", p_value));
        }

        if last.critical_psi >= fail_above {
            let growth = (11.0 * last.critical_psi / fail_above).ceil() / 10.0;
            let larger = if growth.is_finite() {
                format!("about {} times as many obligors in both", roughly(growth))
            } else {
                "a limit above 0".to_owned()
            };
            judgement.unsettled(format!(
                "Samples this small can reach a PSI of {} by chance, so a shift beyond the limit of {limit} cannot be excluded. \
                 Fewer bins would settle it, or {larger}.",
                format::decimal(last.critical_psi),
            ));
        } else if psi > fail_above {
            judgement.unsettled("That is no more than chance allows, but a shift of that size cannot be excluded. Larger samples would settle it.");
        } else if psi > warn_above && p_value >= 2.0 * alpha {
            judgement
                .remark(format!("Samples this small can differ as much by chance ({}).", format::p_clause(p_value)));
        }
        if p_value < 2.0 * alpha {
            judgement.remark(self.largest_part(last));
        }
        judgement.remark(self.earlier_peak(psi.max(warn_above), alpha));
        report.judge(judgement);
    }

    fn largest_part(&self, Comparison { shift, .. }: &Comparison) -> String {
        let most_moved = shift.bins.iter().max_by(|left, right| left.contribution().total_cmp(&right.contribution()));
        let sentence = |bin: &Bin| {
            format!(
                "The largest part comes from {}, whose share went from {} to {}.",
                self.samples.bins.in_words(bin.place),
                format::percent(bin.base_count / shift.base_size),
                format::percent(bin.count / shift.size),
            )
        };
        most_moved.map(sentence).unwrap_or_default()
    }

    /// Names the highest PSI above `least` that chance does not explain among so many periods, if there is one.
    fn earlier_peak(&self, least: f64, alpha: f64) -> String {
        let level = alpha / self.comparisons.len() as f64;
        let peaks =
            self.comparisons.iter().filter(|other| other.shift.psi > least && other.shift.cautious_p_value() < level);
        let sentence = |peak: &Comparison| {
            format!("The PSI was higher in {}, at {}.", self.names(peak).1, format::decimal(peak.shift.psi))
        };
        peaks.max_by(|left, right| left.shift.psi.total_cmp(&right.shift.psi)).map(sentence).unwrap_or_default()
    }

    fn distribution_chart(&self, last: &Comparison) -> Chart {
        let (bins, shift, (base_name, name)) = (&self.samples.bins, &last.shift, self.names(last));
        let names = shift.bins.iter().map(|bin| bins.range(bin.place).unwrap_or_else(|| bins.label(bin.place)));
        let x = Axis::categories(if matches!(bins, Bins::Grades(_)) { "Grade" } else { "Score" }, names);
        let legend = |name: &str| format::capitalised(name.trim_start_matches("the "));
        Chart::new("Both distributions", x, Axis::linear("Share of obligors", Unit::Percent))
            .described(format!("The share of obligors in each bin, in {base_name} and in {name}."))
            .layer(
                legend(&base_name),
                Mark::Bars,
                Tone::Muted,
                shift.bins.iter().map(|bin| bin.base_count / shift.base_size).enumerate(),
            )
            .layer(
                legend(&name),
                Mark::Bars,
                Tone::Primary,
                shift.bins.iter().map(|bin| bin.count / shift.size).enumerate(),
            )
    }

    fn period_chart(&self, periods: &Periods, options: &Options) -> Chart {
        let series = |of: fn(&Comparison) -> f64| self.comparisons.iter().map(of).enumerate();
        let x = periods.axis(self.comparisons.iter().map(|comparison| comparison.period));
        Chart::new("PSI by period", x, Axis::linear("PSI", Unit::Decimal))
            .described(
                "Each period's PSI against the base, with the two thresholds and the PSI from which the test rejects.",
            )
            .layer("PSI", Mark::Bars, Tone::Primary, series(|comparison| comparison.shift.psi))
            .layer(
                format!("Critical PSI at {}", format::level(options.alpha)),
                Mark::Ticks,
                Tone::Second,
                series(|comparison| comparison.critical_psi),
            )
            .horizontal("Warn", Tone::Warn, options.warn_above)
            .horizontal("Fail", Tone::Fail, options.fail_above)
    }
}

const ABOUT: About = About {
    id: "pd.stability",
    title: "Population stability",
    question: "Has the distribution of grades, scores or any driver moved?",
    keywords: &["PSI", "population stability index", "CSI", "drift", "representativeness", "monitoring"],
    help: Help {
        method: &[
            "The data, or each of their periods, are compared with a base population. Without one, a period is the base. The bins are the \
             grades, or quantile groups of the base's scores: these are open at both ends, and a score equal to a cut goes to the bin below.",
            "With `G` bins asked for, a score that at least `1/G` of the base has is a bin of its own, named \"tie 1\" and so on. The other \
             scores get their share of the `G` groups, rounded up. Blank grades or scores keep their rows, in the last bin, `(missing)`.",
            "With `edges`, the bins are the buckets between them, numbered from 1 and open at both ends, as the ECB has them for LGDs and CCFs.",
            "With shares `s` and `b` in the sample and the base, `PSI = Σ (s − b) ln(s / b)`. A bin that is empty in both is dropped. One \
             that is empty in one sample is counted there as half an obligor.",
            "With `B` bins and samples of `N` and `M` obligors, `PSI / (1/N + 1/M)` is compared with the chi-square distribution on `B − 1` \
             degrees of freedom. The critical PSI is the one at which this test starts to reject. Since it rejects too often in thin \
             bins, the verdict uses the larger of its p-value and that of Pearson's test of the counts.",
        ],
        reading: &[
            "The verdict is that of the last period. It is fail if the PSI is above the upper threshold and the test rejects. It is warn if \
             the PSI is above the lower one with a p-value below twice `alpha`. The usual thresholds of 0.1 and 0.25 are a convention.",
            "A pass needs the critical PSI to be below the upper threshold. Otherwise the samples are too small to show a shift of that \
             size, and the verdict is inconclusive.",
            "A shift is not a fault of the model, but it asks whether the development sample still represents the portfolio.",
        ],
        limits: &[
            "The test takes the samples as independent, so it is lenient when the same obligors are in both. In large samples it \
             rejects shifts too small to matter, and in small ones chance alone can pass the thresholds.",
            "The PSI depends on the bins and ignores their order. At most 10,000 periods, 100,000 bins and 2,000,000 pairs of the two are taken.",
        ],
        departures: &[],
        literature: &["Yurdakul and Naranjo (2020), Statistical properties of the population stability index."],
    },
};
