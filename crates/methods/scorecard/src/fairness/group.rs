//! One group's decisions, outcomes and PDs.

use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::scorecard::binning::on_rows;
use plumbline_stats::scorecard::cutoff::{Applicants, Decision};

use crate::scores;

/// Among whom an approval rate is taken.
#[derive(Clone, Copy)]
pub(super) enum Rate {
    All,
    Goods,
    Bads,
}

impl Rate {
    /// The first needs no outcomes.
    pub(super) const ALL: [Self; 3] = [Self::All, Self::Goods, Self::Bads];

    fn name_and_label(self) -> (&'static str, &'static str) {
        match self {
            Self::All => ("approval_rate", "Approval rate"),
            Self::Goods => ("good_approval_rate", "Goods approved"),
            Self::Bads => ("bad_approval_rate", "Bads approved"),
        }
    }

    /// The range of the groups' rates.
    pub(super) fn gap_record(self, groups: &[Group]) -> Record {
        let (name, label) = match self {
            Self::All => ("approval_gap", "Gap in approval rates"),
            Self::Goods => ("good_approval_gap", "Gap among goods"),
            Self::Bads => ("bad_approval_gap", "Gap among bads"),
        };
        let (least, greatest) = moments::extremes(groups.iter().filter_map(|group| group.rate(self)));
        Record::new().percent(name, label, greatest - least)
    }
}

/// Of the rows whose outcome is known.
pub(super) struct Predictions {
    pub(super) expected_defaults: f64,
    /// `None` with one class.
    auc: Option<f64>,
}

pub(super) struct Group<'a> {
    pub(super) name: &'a str,
    decision: Decision,
    pub(super) predictions: Option<Predictions>,
}

impl<'a> Group<'a> {
    pub(super) fn new(
        name: &'a str,
        rows: &[usize],
        is_approved: &[bool],
        default: Option<&[f64]>,
        pd: Option<&[f64]>,
    ) -> Self {
        let defaults = default.map_or_else(|| vec![f64::NAN; rows.len()], |flags| on_rows(flags, rows));
        let by_decision = Applicants::by_group(&defaults, 2, &|index| usize::from(is_approved[rows[index]]));
        let predictions = pd.map(|pd| {
            let pds = on_rows(pd, rows);
            let known = pds.iter().zip(&defaults).filter(|(_, default)| !default.is_nan());
            let auc = scores::ranking(&pds, &defaults).auc();
            Predictions {
                expected_defaults: moments::sum(known.map(|(&pd, _)| pd)),
                auc: (!auc.is_nan()).then_some(auc),
            }
        });
        Self { name, decision: Decision { declined: by_decision[0], approved: by_decision[1] }, predictions }
    }

    pub(super) fn short_name(&self) -> String {
        format::shortened(self.name, 40)
    }

    pub(super) fn approvals(&self, among: Rate) -> Events {
        let count = |set: Applicants| match among {
            Rate::All => set.count(),
            Rate::Goods => set.good,
            Rate::Bads => set.bad,
        };
        Events { events: count(self.decision.approved), size: count(self.decision.all()) }
    }

    fn rate(&self, among: Rate) -> Option<f64> {
        let approvals = self.approvals(among);
        (approvals.size > 0.0).then(|| approvals.rate())
    }

    pub(super) fn defaults(&self) -> f64 {
        self.decision.all().bad
    }

    /// `None` without a PD, or without a known outcome.
    pub(super) fn observed_to_predicted(&self) -> Option<f64> {
        let expected = self.predictions.as_ref()?.expected_defaults;
        (expected > 0.0).then(|| self.defaults() / expected)
    }

    pub(super) fn record(&self, rates: &[Rate]) -> Record {
        let mut record = Record::new().text("group", "Group", self.name).count(
            "obligors",
            "Applicants",
            self.decision.all().count(),
        );
        for &rate in rates {
            let (name, label) = rate.name_and_label();
            record = record.percent(name, label, self.rate(rate));
        }
        record.and(self.predictions.as_ref().map(|predictions| {
            Record::new()
                .decimal("observed_to_predicted", "Defaults over expected", self.observed_to_predicted())
                .decimal("auc", "AUC", predictions.auc)
        }))
    }
}

pub(super) fn rate_chart(groups: &[Group], rates: &[Rate]) -> Chart {
    let x = Axis::categories("Group", groups.iter().map(|group| group.name));
    let mut chart = Chart::new("Approval rates by group", x, Axis::linear("Share approved", Unit::Percent))
        .described("The share of each group that is approved, and if all outcomes are known, the shares of its goods and of its bads.");
    for (&rate, tone) in rates.iter().zip([Tone::Primary, Tone::Third, Tone::Second]) {
        let bars = groups.iter().map(|group| group.rate(rate).unwrap_or(f64::NAN)).enumerate();
        chart = chart.layer(rate.name_and_label().1, Mark::Bars, tone, bars);
    }
    chart
}
