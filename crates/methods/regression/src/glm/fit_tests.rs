//! The Pearson, deviance and Hosmer-Lemeshow tests, on the development data or on a holdout.

use plumbline_method::prelude::*;
use plumbline_stats::credit::grouping::fixed_cuts;
use plumbline_stats::data::moments::sum;
use plumbline_stats::regression::binomial::Outcomes;
use plumbline_stats::regression::fit_tests::{self, Group};
use plumbline_stats::regression::influence::Residual;
use plumbline_stats::regression::link::Link;

use crate::binomial::chi_square_p_value;
use crate::plots;

pub(super) fn groups_option() -> Setting<u64> {
    Setting::whole("Groups").at_least(3.0).at_most(100.0).default(10)
}

pub(super) fn grouping_option() -> Setting<bool> {
    Setting::choice(
        "Grouping",
        &[("percentile", "Equal numbers of trials", false), ("fixed", "Equal widths of probability", true)],
    )
}

pub(super) fn cut_points_option() -> Setting<Option<Vec<f64>>> {
    Setting::fraction("Own cut points")
        .list()
        .optional()
        .advanced()
        .help("Rising probabilities. They replace the grouping.")
}

pub(super) fn require_rising(values: &[f64], option: &str) -> Result<()> {
    if values.is_sorted_by(|low, high| low < high) {
        return Ok(());
    }
    Err(Error::invalid_option(format!("The values of {option} must rise. Put them in order, without repeats."))
        .at_option(option))
}

pub(super) struct Grouping {
    pub(super) groups: u64,
    pub(super) is_fixed: bool,
    pub(super) cut_points: Option<Vec<f64>>,
}

pub(super) struct FitTests {
    groups: Vec<Group>,
    /// The name and p-value of each test that counts.
    pub(super) counted: Vec<(&'static str, f64)>,
}

impl FitTests {
    /// Adds their values, table, chart and warnings. `estimated` is the number of terms fitted to these patterns.
    pub(super) fn add(
        report: &mut Report,
        patterns: &Outcomes,
        (link, scores): (Link, &[f64]),
        grouping: Grouping,
        estimated: Option<usize>,
    ) -> Result<Self> {
        let probabilities: Vec<f64> = scores.iter().map(|&score| link.probability(score)).collect();
        let cuts = match grouping.cut_points {
            Some(cuts) => require_rising(&cuts, "cut_points").map(|()| cuts)?,
            None if grouping.is_fixed => fixed_cuts(grouping.groups),
            None => fit_tests::percentile_cuts(patterns, &probabilities, grouping.groups),
        };
        let mut groups = fit_tests::groups(patterns, link, scores, &probabilities, &cuts);
        groups.retain(|group| group.trials > 0.0);

        let residuals = || {
            patterns.with(scores).map(|(trials, events, score)| Residual::new(trials, events, link.chance(score), 0.0))
        };
        let (pearson, deviance) =
            (sum(residuals().map(|it| it.pearson.powi(2))), sum(residuals().map(|it| it.deviance.powi(2))));
        let (df, grouped_df) = (
            scores.len().saturating_sub(estimated.unwrap_or(0)),
            groups.len().saturating_sub(estimated.map_or(0, |_| 2)),
        );
        let statistic = sum(groups.iter().map(Group::contribution));
        let tests = [
            ("Hosmer-Lemeshow", chi_square_p_value(statistic, grouped_df)),
            ("Pearson", chi_square_p_value(pearson, df)),
            ("the deviance", chi_square_p_value(deviance, df)),
        ];
        let values = Record::new()
            .count("patterns", "Patterns", scores.len())
            .number("pearson", "Pearson chi-square", pearson)
            .number("deviance", "Deviance", deviance)
            .count("df", "Degrees of freedom", df)
            .p_value("pearson_p_value", "Pearson p-value", tests[1].1)
            .p_value("deviance_p_value", "Deviance p-value", tests[2].1)
            .number("hl_statistic", "Hosmer-Lemeshow", statistic)
            .count("hl_df", "Hosmer-Lemeshow df", grouped_df)
            .p_value("hl_p_value", "Hosmer-Lemeshow p-value", tests[0].1);
        report
            .values(values)
            .table("groups", "Groups by predicted probability", groups.iter().enumerate().map(row))
            .chart(plots::observed_against_fitted("Observed against predicted, by group", &groups, true));

        let small_counts = |(trials, _, chance): (f64, f64, f64)| {
            usize::from(trials * chance < 5.0) + usize::from(trials * (1.0 - chance) < 5.0)
        };
        let is_sparse = 5 * patterns.with(&probabilities).map(small_counts).sum::<usize>() > 2 * scores.len();
        if is_sparse {
            report.warn("sparse_patterns", "Too many patterns expect under 5 events or non-events, so the Pearson and deviance tests do not count.");
        }
        let small = groups.iter().zip(1..).filter(|(group, _)| group.expected.min(group.expected_others) < 5.0);
        if let Some(names) =
            plumbline_method::common::wording::named("group", small.map(|(_, number): (_, usize)| number.to_string()))
        {
            report.warn("small_expected", format!("Under 5 events or non-events are expected in {names}, so the Hosmer-Lemeshow p-value is approximate."));
        }
        if df == 0 || grouped_df == 0 {
            report.explain_undefined(
                "no_degrees_of_freedom",
                "The model leaves a test no degrees of freedom, so its p-value is empty.",
            );
        }
        let counted =
            tests.into_iter().take(if is_sparse { 1 } else { 3 }).filter(|(_, p_value)| !p_value.is_nan()).collect();
        Ok(Self { groups, counted })
    }

    pub(super) fn least_p_value(&self) -> f64 {
        self.counted.iter().map(|test| test.1).fold(f64::NAN, f64::min)
    }

    /// The tests that count with their p-values, for a sentence.
    pub(super) fn listed(&self) -> String {
        format::list(self.counted.iter().map(|(name, p_value)| format!("{name} gives {}", format::p_clause(*p_value))))
    }

    /// A sentence.
    pub(super) fn widest_gap(&self) -> String {
        let widest = self
            .groups
            .iter()
            .enumerate()
            .max_by(|left, right| left.1.contribution().total_cmp(&right.1.contribution()));
        widest.map_or(String::new(), |(place, group)| {
            let (events, expected) = (format::counted(group.events, "event"), format::fixed(group.expected, 1));
            format!(
                "The widest gap is in group {} of {}, with {events} against {expected} expected.",
                place + 1,
                self.groups.len()
            )
        })
    }
}

fn row((place, group): (usize, &Group)) -> Record {
    Record::new()
        .count("group", "Group", place + 1)
        .percent("lowest", "From", group.lowest)
        .percent("highest", "To", group.highest)
        .number("trials", "Trials", group.trials)
        .number("events", "Events", group.events)
        .number("expected", "Expected", group.expected)
        .decimal("contribution", "Contribution", group.contribution())
}
