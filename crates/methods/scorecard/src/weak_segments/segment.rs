//! The two tests of one segment.

use plumbline_method::common::loans;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::moments;
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::scorecard::binning::on_rows;
use plumbline_stats::scorecard::segments::expected_auc;

use super::group::Group;
use super::{Membership, Options};

/// A segment's parts in the judgement: its level, and then its ranking.
pub(super) const PARTS: usize = 2;

/// What each of the parts calls for, of the segment at this place.
pub(super) fn raised(judgement: &PartsJudgement, place: usize) -> [Option<Verdict>; PARTS] {
    std::array::from_fn(|part| judgement.raised_by(PARTS * place + part))
}

pub(super) struct Segment<'a> {
    pub(super) membership: &'a Membership<'a>,
    pub(super) group: Group,
    pub(super) expected_auc: f64,
    pub(super) is_cleared: bool,
    level_p_value: f64,
    relative_p_value: f64,
    /// The expected AUC less the AUC. `None` with too few in a class.
    shortfall: Option<Estimate>,
}

impl<'a> Segment<'a> {
    /// `shares` are each row's fair part of all the `defaults`. `None` if the segment has no obligor.
    pub(super) fn new(
        membership: &'a Membership,
        all: &Obligors,
        shares: &[f64],
        defaults: f64,
        options: &Options,
    ) -> Option<Self> {
        let group = Group::of(all, &membership.rows, options.confidence)?;
        let (totals, expected_auc) = (group.totals, expected_auc(&group.tallies));
        let fair_share = moments::sum_of(&on_rows(shares, &membership.rows)) / defaults;
        let relative_p_value = if defaults > 0.0 {
            Binomial { trials: defaults, chance: fair_share.min(1.0) }.at_least(totals.defaults)
        } else {
            1.0
        };

        let auc = group.auc.filter(|_| group.has_enough_of_both_classes());
        let shortfall = auc.map(|auc| Estimate::normal(expected_auc - auc.value, auc.standard_error));
        let ranks_well = shortfall
            .is_some_and(|shortfall| shortfall.upper_bound((1.0 - options.confidence) / 2.0) < options.material_auc);
        Some(Self {
            membership,
            is_cleared: ranks_well && group.ratio.upper < options.material_ratio,
            group,
            expected_auc,
            level_p_value: Binomial { trials: totals.obligors, chance: totals.pd }.at_least(totals.defaults),
            relative_p_value,
            shortfall,
        })
    }

    fn p_value(&self) -> f64 {
        self.level_p_value.max(self.relative_p_value)
    }

    fn auc_p_value(&self) -> Option<f64> {
        self.shortfall.filter(|shortfall| shortfall.standard_error > 0.0).map(|shortfall| shortfall.p_value_above(0.0))
    }

    pub(super) fn parts(&self, options: &Options) -> [Part; PARTS] {
        let name = format!("\"{}\"", self.membership.name());
        let (ratio, shortfall) = (self.group.ratio.ratio, self.shortfall.map_or(0.0, |shortfall| shortfall.value));
        let level = Test::new(self.p_value(), format!("it had {}", loans::against_expected(&self.group.totals)))
            .of_part("segment", &name)
            .with_strength(ratio)
            .with_error(ratio - 1.0, options.material_ratio - 1.0);
        let [auc, expected] = [self.expected_auc - shortfall, self.expected_auc].map(format::decimal);
        let ranking = Test::new(
            self.auc_p_value().unwrap_or(f64::NAN),
            format!("its AUC is {auc} where its PDs promise {expected}"),
        )
        .of_part("segment", &name)
        .showing("the model ranks poorly")
        .with_error(shortfall, options.material_auc);
        [level, ranking]
    }

    /// `adjusted` are the p-values of its parts.
    pub(super) fn record(&self, adjusted: &[Option<f64>]) -> Record {
        self.membership
            .record()
            .and(self.group.record())
            .decimal("expected_auc", "Expected AUC", self.expected_auc)
            .minor()
            .p_value("level_p_value", "p-value against the PD", self.level_p_value)
            .minor()
            .p_value("relative_p_value", "p-value against the others", self.relative_p_value)
            .minor()
            .p_value("p_value", "p-value of the level", self.p_value())
            .minor()
            .p_value("adjusted_p_value", "Level, adjusted p", adjusted[0])
            .p_value("auc_p_value", "p-value of the AUC", self.auc_p_value())
            .minor()
            .p_value("auc_adjusted_p_value", "AUC, adjusted p", adjusted[1])
    }
}
