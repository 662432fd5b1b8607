use plumbline_method::common::normality_rule::{self, Departure, Subject};
use plumbline_method::common::sample_charts;
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::normality::{self, AndersonDarling, ROYSTON_LIMIT, Shape};
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::market::kolmogorov;
use plumbline_stats::market::series::{Transform, sd};
use plumbline_stats::numerics::normal;

use crate::series_input::{OneSeries, Series};
use crate::wording::{self, if_defined};
use crate::{examples, settings};

const MOST_TABLE_ROWS: usize = 5000;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::yield_changes())
}

options! {
    struct Options {
        transform: Transform = settings::transform(),
        alpha: f64 = Setting::alpha().at_most(0.1),
        material: f64 = normality_rule::material_option(),
        gaps: Gaps = settings::gaps().when("transform", &["difference", "relative", "log_difference"]),
    }
}

fn run(data: OneSeries, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let gaps = if options.transform == Transform::None { Gaps::Harmless } else { options.gaps };
    let series = Series::read(data, options.transform, gaps, 8, &mut report)?;
    let sorted = quantile::sorted(series.values.iter().copied());
    let (count, mean, sd) = (sorted.len(), moments::mean(&sorted), sd(&sorted));
    let standardised: Vec<f64> = sorted.iter().map(|value| (value - mean) / sd).collect();

    let (shape, anderson) = (Shape::of(&sorted), AndersonDarling::of(&standardised));
    let (shapiro, ryan) = (normality::shapiro_wilk(&sorted), normality::ryan_joiner(&sorted));
    let distance = kolmogorov::from_uniform(&standardised.iter().map(|&z| normal::lower_tail(z)).collect::<Vec<f64>>());
    let lilliefors = kolmogorov::lilliefors_p_value(distance, count);
    let values = Record::new()
        .count("n", "Values", count)
        .number("mean", "Mean", mean)
        .number("sd", "Standard deviation", sd)
        .decimal("skewness", "Skewness", shape.skewness)
        .decimal("excess_kurtosis", "Excess kurtosis", shape.excess_kurtosis)
        .decimal("anderson_darling", "Anderson-Darling", anderson.statistic)
        .decimal("anderson_darling_adjusted", "Anderson-Darling, adjusted", anderson.adjusted)
        .p_value("anderson_darling_p_value", "Anderson-Darling p-value", anderson.p_value)
        .number("shapiro_wilk", "Shapiro-Wilk", shapiro.statistic)
        .p_value("shapiro_wilk_p_value", "Shapiro-Wilk p-value", if_defined(shapiro.p_value))
        .number("ryan_joiner", "Ryan-Joiner", ryan.statistic)
        .p_value("ryan_joiner_p_value", "Ryan-Joiner p-value", if_defined(ryan.p_value))
        .number("jarque_bera", "Jarque-Bera", shape.jarque_bera)
        .p_value("jarque_bera_p_value", "Jarque-Bera p-value", shape.jarque_bera_p_value())
        .decimal("lilliefors", "Lilliefors", distance)
        .p_value(
            "lilliefors_p_value",
            if lilliefors < 0.1 { "Lilliefors p-value" } else { "Lilliefors p-value is at least" },
            lilliefors,
        );
    let departure = Departure { subject: Subject::Values, count, shape, p_value: anderson.p_value };
    let row = |index: usize| {
        Record::new().decimal("theoretical", "Normal quantile", normality::score(index + 1, count)).number(
            "sample",
            "Value",
            sorted[index],
        )
    };
    report
        .values(values)
        .judge(normality_rule::judgement(&departure, options.alpha, options.material))
        .headline(format!("Kurtosis {}", format::fixed(shape.excess_kurtosis + 3.0, 1)))
        .key_figures(&["anderson_darling_p_value", "shapiro_wilk_p_value", "skewness", "excess_kurtosis", "n"])
        .folded_table("qq", "Points of the QQ plot", sample_charts::spaced(count, MOST_TABLE_ROWS).map(row))
        .chart(sample_charts::quantile_plot("QQ plot", &series.label(), &sorted, (mean, sd)))
        .chart(sample_charts::against_normal("Histogram", &series.label(), &sorted, (mean, sd)).square());
    if count > ROYSTON_LIMIT {
        report.warn(
            "large_sample",
            "Above 5,000 values Shapiro-Wilk and Ryan-Joiner have no p-value, and the other \
            tests reject departures too small to matter. Look at the QQ plot.",
        );
    }
    // Differences of rounded quotes tie only to within the rounding of the subtraction.
    let distinct = sorted.chunk_by(|left, right| right - left <= 1e-10 * sd).count();
    if 2 * distinct < count {
        let counts = format!("{} of the {}", format::count(distinct as f64), format::count(count as f64));
        report.warn(
            "many_ties",
            format!(
                "Only {counts} values are distinct. Rounding inflates every statistic, so a \
            rejection may reflect that alone."
            ),
        );
    }
    Ok(report)
}

const ABOUT: About = About {
    id: "sample.normality",
    title: "Normality tests",
    question: "Is the sample near enough to a normal distribution?",
    keywords: &["Anderson-Darling", "Shapiro-Wilk", "Ryan-Joiner", "Jarque-Bera", "Lilliefors", "QQ plot", "fat tails"],
    help: Help {
        method: &[
            "With the values sorted and `F[i]` the fitted normal's probability at the `i`-th, Anderson-Darling is `−n \
             − Σ (2i − 1) (ln F[i] + ln(1 − F[n+1−i])) / n`. It is adjusted by the factor `1 + 0.75 / n + 2.25 / n²`, \
             and its p-value is that of D'Agostino and Stephens.",
            "Shapiro-Wilk follows Royston (1992). Ryan-Joiner is the correlation of the values with the normal \
             quantiles at `(i − 3/8) / (n + 1/4)`, which are also the QQ plot's. Jarque-Bera is `n (skewness² / 6 + \
             excess kurtosis² / 24)` on two degrees of freedom, from moments with divisor `n`. Lilliefors is the \
             widest gap between the sample's distribution function and `F`, with Dallal and Wilkinson's p-value, for \
             which 0.1 means 0.1 or more.",
            "Without a transform, incomplete rows are left out. With one, a gap inside the series is an error unless \
             `gaps` is `skip`.",
        ],
        reading: &[
            normality_rule::HELP,
            "The QQ plot shows where a departure lies. A pass says little about the far tails, where a VaR lies.",
        ],
        limits: &[
            "The values are taken as independent, and at least 8 are needed. Quotes rounded to a few levels inflate \
             every statistic. Jarque-Bera's p-value is rough under a few hundred values. Above 5,000 values \
             Shapiro-Wilk and Ryan-Joiner have no p-value, and the table keeps 5,000 evenly spaced points.",
        ],
        departures: &[
            "The usual formula for Ryan-Joiner's critical value rejects 14% of normal samples of 250 at the 5% level, \
             and 95% of samples of 500. We take Royston's p-value for its square, so ours can differ from Minitab's.",
            "Cho et al. compare a sample with its fitted normal by the plain Kolmogorov-Smirnov test, which needs \
             Lilliefors' correction. Their limit of 0.752 belongs to the adjusted Anderson-Darling statistic.",
        ],
        literature: &[
            "D'Agostino and Stephens (1986), Goodness-of-fit techniques.",
            "Royston (1992), Approximating the Shapiro-Wilk W-test for non-normality.",
            "Royston (1993), A pocket-calculator algorithm for the Shapiro-Francia test for non-normality.",
            "Dallal and Wilkinson (1986), An analytic approximation to the distribution of Lilliefors's test \
             statistic for normality.",
            wording::CHO,
        ],
    },
};
