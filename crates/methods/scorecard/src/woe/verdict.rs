//! Whether the characteristics that ranked in the base still do.

use plumbline_method::common::guards;
use plumbline_method::common::wording::named;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::scorecard::evidence::{BinnedSample, Power, PowerLoss};

use super::{Column, Evidence};

const CLAIM: Claim =
    Claim { wrong: "ranking power has been lost", sound: "the characteristics have kept their ranking power" };
/// By convention, a lower information value is of no use.
pub(super) const LEAST_USEFUL: f64 = 0.02;

impl Column<'_> {
    pub(super) fn loss(&self) -> Option<PowerLoss> {
        self.power.as_ref()?.loss
    }

    fn base_information(&self) -> f64 {
        self.base.as_ref().map_or(0.0, BinnedSample::information_value)
    }
}

impl Evidence<'_> {
    pub(super) fn upper(&self, loss: PowerLoss) -> f64 {
        loss.share.upper_bound((1.0 - self.options.confidence) / 2.0)
    }

    /// A characteristic without clear power in the base has a test that was not made.
    pub(super) fn part(&self, name: &str, power: Option<&Power>) -> Part {
        let Some((auc, loss)) = power.and_then(|power| Some((power.auc, power.loss?))) else {
            return Test::new(f64::NAN, "").with_any_error();
        };
        let [auc, expected] = [auc, loss.expected_auc].map(format::decimal);
        let consequence = match loss.share.value {
            share if share > 1.0 => "so it now ranks backwards".to_owned(),
            share => format!("a loss of {} of its power", format::percent(share)),
        };
        Test::new(
            loss.p_value().unwrap_or(f64::NAN),
            format!("its AUC is {auc} where {expected} was expected, {consequence}"),
        )
        .of_part("characteristic", name)
        .with_strength(loss.share.value)
        .with_error(loss.share.value, self.options.material_loss)
    }

    /// The tests of one sample, with a part for each characteristic.
    pub(super) fn tests(&self, parts: Vec<Part>, figures: &str) -> PartsJudgement {
        let mut judgement = PartsJudgement::new(self.options.alpha, CLAIM, figures, parts, 1.0);
        // In a smaller base, the characteristics that seem strong are mostly the lucky ones, which then seem to lose power.
        if let Some(Events { events, size }) = self.columns.first().and_then(|column| Some(column.base.as_ref()?.total))
        {
            judgement.floor(events, guards::FEW, "base defaulter").floor(
                size - events,
                guards::FEW,
                "base non-defaulter",
            );
        }
        judgement
    }

    /// It also reports the value `cover`.
    pub(super) fn judgement(&self, report: &mut Report, figures: &str, few: Option<String>) -> PartsJudgement {
        let parts = self.columns.iter().map(|column| self.part(column.name, column.power.as_ref())).collect();
        let mut judgement = self.tests(parts, figures);

        let tested = self.columns.iter().filter_map(|column| Some((column, column.loss()?)));
        let (cleared, open): (Vec<_>, Vec<_>) =
            tested.partition(|&(_, loss)| self.upper(loss) < self.options.material_loss);
        let information = |columns: &[(&Column, PowerLoss)]| {
            moments::sum(columns.iter().map(|(column, _)| column.base_information()))
        };
        let cover =
            if cleared.is_empty() { 0.0 } else { information(&cleared) / (information(&cleared) + information(&open)) };
        report.values(Record::new().percent("cover", "Base IV that is cleared", cover));

        let material = format::level(self.options.material_loss);
        let open_names = named("characteristic", open.iter().map(|(column, _)| column.name));
        let doubt =
            open_names.map(|names| format!("A loss of {material} of the power cannot be excluded for {names}."));
        judgement.assured(format!(
            "A loss of {material} of the power is excluded for characteristics with {} of the base's information value.{}",
            format::percent(cover),
            doubt.as_ref().map_or(String::new(), |doubt| format!(" {doubt}"))
        ));
        if cover < self.options.min_cover {
            let doubt = doubt.unwrap_or_else(|| "No characteristic has clear ranking power in the base.".to_owned());
            judgement.unsettled(format!("{doubt} More defaults in both samples would settle it."));
        }
        if judgement.adjusted().iter().all(Option::is_none) {
            report.warn(
                "undefined_value",
                "No characteristic could be tested for a loss of power, so there is no p-value.",
            );
        }
        if let Some(sentence) = few {
            judgement.unsettled(sentence);
        }
        judgement
    }

    /// A sentence on the characteristics that hardly separate.
    pub(super) fn weak_ones(&self) -> String {
        let weak = self.columns.iter().filter(|column| column.sample().information_value() < LEAST_USEFUL);
        match named("characteristic", weak.map(|column| column.name)) {
            Some(names) => format!("For {names} the information value is under the customary floor of {LEAST_USEFUL}."),
            None => format!("None is under the customary floor of {LEAST_USEFUL}."),
        }
    }
}
