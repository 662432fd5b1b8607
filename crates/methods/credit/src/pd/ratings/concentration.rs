use plumbline_method::common::grades::{self, MOST_GROUPS, Scale};
use plumbline_method::common::loans;
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_stats::credit::concentration::Concentration;
use plumbline_stats::credit::concentration_rise::{self, Rise};
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::moments::{self, Sum};
use plumbline_stats::numerics::normal;

use super::shared_scale::{self, GradeColumn};
use crate::lgd;
use crate::pd::unrated::Unrated;

const FLOOR: f64 = 100.0;
/// Enough to give a standard error to about 2%.
const RESAMPLES: u64 = 1000;
const DRAWS_PER_CHUNK: u64 = 500_000;

const CROWDING: Claim = Claim { wrong: "obligors crowd into one grade", sound: "obligors are spread over the grades" };
const RISE: Claim =
    Claim { wrong: "concentration has risen materially", sound: "concentration has not risen materially" };

pub(super) fn method() -> Method {
    let roles = [("grade", "grade"), ("ead", "exposure"), ("count", "obligors")];
    let example = Example::new("A synthetic corporate portfolio now and when its model was built, one row per grade.")
        .main("corporate_grades.csv", &roles)
        .table("initial", "corporate_grades_initial.csv", &[("grade", "grade"), ("count", "obligors")]);
    Method::simulating(ABOUT, run).example(example)
}

columns! {
    struct Current as "One row per obligor, or per group of obligors with a count." {
        grade: Labels = loans::grade_role(),
        ead: Option<Vec<f64>> = Role::not_negative("Exposure").help("The row's total.").named(lgd::EXPOSURE_NAMES).optional(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

columns! {
    struct Initial as "The obligors when the model was built, on the same scale." {
        grade: Labels = loans::grade_role(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

tables! {
    struct Portfolios {
        main: Current = "Data",
        initial: Option<Initial> = "Initial portfolio",
    }
}

options! {
    struct Options {
        max_share: f64 = Setting::fraction("Largest share of one grade")
            .at_least(0.0)
            .at_most(1.0)
            .default(0.3)
            .help("A working limit, not a regulatory one."),
        initial_cv: Option<f64> = Setting::number("Initial coefficient of variation")
            .at_least(0.0)
            .help("Its value when the model was built, in place of an initial portfolio.")
            .optional(),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::material_ratio(1.25).help("A coefficient of variation this many times the initial one is a material rise."),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// The ECB's test of a rise in the coefficient of variation.
struct EcbTest {
    initial_cv: f64,
    z: f64,
    p_value: f64,
    can_reject: bool,
}

async fn run(
    Portfolios { mut main, mut initial }: Portfolios,
    options: Options,
    simulator: Simulator,
) -> Result<Report> {
    if initial.is_some() && options.initial_cv.is_some() {
        let message = "Both an initial portfolio and an initial coefficient of variation are given. Keep one of them.";
        return Err(Error::invalid_plan(message).at_option("initial_cv"));
    }
    let mut report = Report::default();
    let order = options.grade_order.as_deref();
    let unrated = Unrated::of(&main.rows, [&main.grade], order);
    report.warn_of(unrated.leave_out(&mut main.count, None)?);
    let mut columns = vec![GradeColumn::new(&main.rows, "grade", &main.grade, |row| !unrated.holds(row))];
    if let Some(initial) = &mut initial {
        let unrated = Unrated::of(&initial.rows, [&initial.grade], order);
        report.warn_of(unrated.leave_out(&mut initial.count, None)?);
        columns.push(GradeColumn::new(&initial.rows, "grade", &initial.grade, |row| !unrated.holds(row)));
    }
    let scale = shared_scale::of(&columns, order, MOST_GROUPS)?;
    let initial_labels: Vec<String> = columns[1..].iter().flat_map(GradeColumn::used).map(str::to_owned).collect();
    let counts = counts_on(&scale, &main.rows, &main.grade, main.count.as_deref())?;
    let initial_counts = initial
        .map(|initial| counts_on(&scale, &initial.rows, &initial.grade, initial.count.as_deref()))
        .transpose()?;
    shared_scale::require_two(&scale, "grade", "concentration has no meaning")?;

    let (now, before) = (Concentration::of(&counts), initial_counts.as_deref().map(Concentration::of));
    let by_exposure = main.ead.as_deref().map(|ead| by_exposure(&main, ead, &scale)).transpose()?;
    let rise = options.initial_cv.or(before.as_ref().map(|before| before.cv)).map(|initial_cv| EcbTest {
        initial_cv,
        z: now.z(initial_cv),
        p_value: normal::upper_tail(now.z(initial_cv)),
        can_reject: now.greatest_z(initial_cv) > normal::upper_quantile(options.alpha),
    });
    let (obligors, (_, largest)) = (counts.iter().sum::<f64>(), moments::extremes(now.shares.iter().copied()));

    let exposure_values = |spread: &Concentration| {
        Record::new()
            .decimal("ead_cv", "Coefficient of variation, by exposure", spread.cv)
            .decimal("ead_hhi", "Sum of squared shares, by exposure", spread.hhi())
            .decimal("ead_herfindahl", "Herfindahl index, by exposure", spread.herfindahl())
    };
    let rise_values = |rise: &EcbTest| {
        Record::new()
            .decimal("initial_cv", "Initial coefficient of variation", rise.initial_cv)
            .decimal("z", "z, by the ECB's test", rise.z)
            .p_value("p_value", "p-value, by the ECB's test", rise.p_value)
    };
    let initial_values = |counts: &[f64]| {
        let places = scale.places();
        let own: Vec<f64> =
            initial_labels.iter().filter_map(|label| Some(counts[*places.get(label.as_str())?])).collect();
        Record::new().count("initial_grades", "Initial grades", own.len()).decimal(
            "initial_herfindahl",
            "Initial Herfindahl index",
            Concentration::of(&own).herfindahl(),
        )
    };
    let values = Record::new()
        .count("n", "Rows used", main.rows.count() - unrated.rows())
        .count("obligors", "Obligors", obligors)
        .count("grades", "Grades", counts.len())
        .percent("largest_share", "Largest share", largest)
        .decimal("cv", "Coefficient of variation", now.cv)
        .decimal("hhi", "Sum of squared shares (HHI)", now.hhi())
        .decimal("herfindahl", "Herfindahl index (ECB)", now.herfindahl())
        .and(by_exposure.as_ref().map(exposure_values))
        .and(initial_counts.as_deref().map(initial_values))
        .and(rise.as_ref().map(rise_values));
    let series = [
        ("share", "Share of obligors", Some(&now)),
        ("ead_share", "Share of exposure", by_exposure.as_ref()),
        ("initial_share", "Initial share of obligors", before.as_ref()),
    ];
    let series = || series.iter().filter_map(|&(name, label, spread)| Some((name, label, &spread?.shares)));
    let row = |(place, grade): (usize, &String)| {
        series().fold(Record::new().text("grade", "Grade", grade), |row, (name, label, shares)| {
            row.percent(name, label, shares[place])
        })
    };
    let chart = Chart::new("Shares by grade", Axis::categories("Grade", &scale.labels), Axis::linear("Share", Unit::Percent))
        .described("Each grade's share of the obligors, beside its share of the exposure and its initial share where these are given.")
        .horizontal("Limit for obligors", Tone::Warn, options.max_share);
    let chart = series().enumerate().fold(chart, |chart, (index, (_, label, shares))| {
        chart.layer(label, Mark::Bars, Tone::series(index), shares.iter().copied().enumerate())
    });

    let initial_square = match &initial_counts {
        Some(counts) => Some(bootstrapped_square(counts, &simulator).await?),
        None => options.initial_cv.map(|cv| Estimate::normal(cv * cv, 0.0)),
    };
    let crowding = crowding(&scale, &now, largest, options.max_share);
    let mut judgement = match initial_square.zip(rise.as_ref()) {
        Some((initial, ecb)) => {
            let rise = Rise { current: bootstrapped_square(&counts, &simulator).await?, initial };
            if !rise.upper_bound(options.alpha).is_finite() {
                let message = "The ratio has no bound, because the initial coefficient of variation could be 0.";
                report.explain_undefined("undefined_value", message);
            }
            judge_rise(&rise, now.cv, ecb.initial_cv, &options)
        }
        None => Judgement::new(options.alpha, CROWDING, &crowding),
    };
    judgement.floor(obligors, FLOOR, "obligor");
    if let Some(counts) = &initial_counts {
        judgement.floor(moments::sum_of(counts), FLOOR, "initial obligor");
    }
    if largest > options.max_share {
        judgement.concern(Verdict::Warn, format!("{}: {crowding}.", format::capitalised(CROWDING.wrong)));
    }
    report
        .headline(format!("top {}", format::percent(largest)))
        .values(values)
        .judge(judgement)
        .key_figures(&["largest_share", "herfindahl", "cv", "initial_cv", "p_value"])
        .table("grades", "By grade", scale.labels.iter().enumerate().map(row))
        .chart(chart);
    scale.record_in(&mut report);
    if let Some(rise) = rise.as_ref().filter(|rise| !rise.can_reject) {
        let message = format!(
            "With {} grades and an initial coefficient of variation of {}, no spread of obligors could make the ECB's test reject. The \
             verdict does not rest on it.",
            format::count(counts.len() as f64),
            format::decimal(rise.initial_cv),
        );
        report.warn("test_cannot_reject", message);
    }
    if rise.is_some() && now.cv == 0.0 {
        report.explain_undefined(
            "undefined_value",
            "All grades have the same number of obligors, so the ECB's statistic is undefined.",
        );
    }
    Ok(report)
}

fn counts_on(scale: &Scale, rows: &Rows, labels: &Labels, count: Option<&[f64]>) -> Result<Vec<f64>> {
    Ok(loans::obligors(rows, count, None, None)?.counts_by(scale.labels.len(), scale.place_of_row(labels)))
}

fn by_exposure(main: &Current, ead: &[f64], scale: &Scale) -> Result<Concentration> {
    let rows = || (0..ead.len()).filter(|&row| main.count.as_ref().is_none_or(|count| count[row] > 0.0));
    let (_, largest) = moments::extremes(rows().map(|row| ead[row]));
    if largest == 0.0 {
        let message = format!(
            "Column {} is 0 for every obligor, so exposure has no shares. Choose another column, or none.",
            main.rows.column("ead")
        );
        return Err(Error::degenerate_data(message).at_role("main", "ead"));
    }
    // Relative to the largest, so that no sum overflows.
    let (mut sums, place_of) = (vec![Sum::default(); scale.labels.len()], scale.place_of_row(&main.grade));
    rows()
        .filter_map(|row| Some((place_of(row)?, ead[row] / largest)))
        .for_each(|(place, amount)| sums[place].add(amount));
    Ok(Concentration::of(&sums.into_iter().map(Sum::value).collect::<Vec<_>>()))
}

/// The squared coefficient of variation, with its bootstrap standard error.
async fn bootstrapped_square(counts: &[f64], simulator: &Simulator) -> Result<Estimate> {
    let chunks = simulator
        .repeat(RESAMPLES, DRAWS_PER_CHUNK / counts.len() as u64, |repeats, stream| {
            repeats.map(|_| concentration_rise::resampled_square(counts, stream)).collect::<Vec<f64>>()
        })
        .await?;
    let variance = moments::sample_variance(&chunks.concat());
    Ok(Estimate::normal(concentration_rise::unbiased_square(counts), variance.sqrt()))
}

/// "grade 4, the fullest of the 9, holds 21% of the obligors, within the limit of 30%".
fn crowding(scale: &Scale, now: &Concentration, largest: f64, max_share: f64) -> String {
    let fullest = scale.labels.iter().zip(&now.shares).find(|grade| *grade.1 == largest).map_or("", |grade| grade.0);
    format!(
        "grade {}, the fullest of the {}, holds {} of the obligors, {} the limit of {}",
        format::shortened(fullest, 40),
        format::count(scale.labels.len() as f64),
        format::percent(largest),
        if largest > max_share { "above" } else { "within" },
        format::level(max_share),
    )
}

fn judge_rise(rise: &Rise, cv: f64, initial_cv: f64, options: &Options) -> Judgement {
    let Options { alpha, material, .. } = *options;
    let figures = format!(
        "the coefficient of variation is {} against an initial {}",
        format::decimal(cv),
        format::decimal(initial_cv)
    );
    let mut judgement = Judgement::new(alpha, RISE, &figures);
    let evidence = format!("{figures}, where {} times that is material", as_given(material));
    judgement.family([Test::new(rise.p_value_above(material), evidence)]);

    let limit = rise.upper_bound(alpha);
    let mut bound = Bound::new("the true coefficient", cv / initial_cv, limit).times("the initial one", material);
    if limit.is_infinite() {
        bound = bound.settled_by(
            "The initial grades were too even for a ratio to them to mean much. Use population stability instead.",
        );
    }
    judgement.bound(bound);
    judgement
}

const ABOUT: About = About {
    id: "pd.concentration",
    title: "Concentration",
    question: "Do obligors crowd into few grades, and more than they did?",
    keywords: &["Herfindahl", "HHI", "ECB", "coefficient of variation", "rating distribution", "granularity"],
    help: Help {
        method: &[
            "With `K` grades whose shares of obligors are `Rᵢ`, the coefficient of variation is `CV = √(K Σ (Rᵢ − 1/K)²)` and the HHI is \
             `Σ Rᵢ²`. The ECB's Herfindahl index is `1 + ln((CV² + 1) / K) / ln K`. With exposures, all three are also given for their shares.",
            "Against an initial coefficient `CV₀`, given or taken from an initial portfolio, \
             `z = √(K − 1) (CV − CV₀) / √(CV² (0.5 + CV²))`, with the p-value `1 − Φ(z)`. That is the ECB's test.",
            "The initial Herfindahl index takes for `K` the initial portfolio's own grades: those that it lists, if only with a count of 0.",
            "The test that judges asks whether `CV` is above `material` times `CV₀`. Each squared coefficient is estimated without bias, \
             and gets its standard error from 1,000 multinomial resamples. A given `CV₀` is a constant. The test is normal, and the \
             bound of the ratio is Fieller's.",
        ],
        reading: &[
            "The Herfindahl index is 0 for equal shares and 1 if one grade holds everyone. The verdict is fail if the rise is \
             significantly more than material. It is warn if that test's p-value is below twice `alpha`, or if one grade holds more \
             than the largest share allowed.",
            "With an initial coefficient, a pass needs the upper bound of the ratio to be under `material`. Otherwise, and with under 100 \
             obligors, the verdict is inconclusive.",
            "The ECB's `K` counts every non-default grade of the model, occupied or not, so give the grade order for its reporting.",
        ],
        limits: &[
            "The ECB's test takes no account of the number of obligors, and its statistic has a ceiling: with an initial coefficient of 0.6 it \
             never exceeds 1.09 for 10 grades or 1.59 for 20. A warning says when no data could make it reject.",
            "Grades that were nearly even at first have a coefficient near 0, so that any rise is a large ratio. Obligors marked NR, WR or \
             the like are left out, unless the grade order lists the mark.",
            "Both portfolios are put on one scale. If the scale has changed since the model was built, give the initial coefficient instead.",
        ],
        departures: &[],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, section 2.5.5.3.",
        ],
    },
};
