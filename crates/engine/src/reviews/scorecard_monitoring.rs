//! Every characteristic's drift and weight of evidence by period, and then the score's own stability and ranking.

use plumbline_schema::review::{Condition, Setting, Trait};

use super::characteristics::{self, LISTS, has_outcomes};
use super::recipe::{Likelihood, Recipe, all, filled, has, slot, step};
use super::settings;

pub(super) fn recipe() -> Recipe {
    let is_monitored = || all([filled("period"), !has("period", Trait::Constant), Condition::Listed(1)]);
    let by_period = |id| step(id).needs(&["period"]).with_settings(&["frequency"]).offered_if(is_monitored());
    let stability = || by_period("pd.stability");
    let ranking = || {
        step("pd.discrimination")
            .offered_if(all([is_monitored(), has_outcomes()]))
            .needs(&["default"])
            .takes(&["period"])
            .takes_if("obligor", has("period", Trait::Dated))
    };
    Recipe {
        title: "Scorecard monitoring",
        holds: "a scorecard's characteristics over several periods",
        likelihood: Likelihood::AsLastResort(all([is_monitored(), characteristics::is_scorecard_sample()])),
        opens_with_overview: true,
        slots: vec![
            slot("period", "scorecard.drift").needed(),
            slot("default", "scorecard.woe"),
            characteristics::score_slot(),
            slot("pd", "pd.jeffreys"),
            slot("obligor", "pd.discrimination"),
        ],
        lists: characteristics::lists(),
        settings: vec![pooling(), settings::score_direction()],
        steps: vec![
            step("scorecard.drift").needs(&["period"]).on_lists(LISTS).with_settings(&["frequency"]),
            by_period("scorecard.woe")
                .needs(&["default"])
                .on_lists(LISTS)
                .left_out_if(!has_outcomes(), "it needs a flag for each loan, with both defaulters and non-defaulters"),
            stability().needs(&["score"]).left_out_if(has("score", Trait::Constant), "all the scores are equal"),
            stability().needs_as("pd", "score").left_out_if(has("pd", Trait::Constant), "all the PDs are equal"),
            ranking().needs(&["score"]).with_settings(&["direction"]),
            ranking().needs_as("pd", "score"),
            step("data.profile"),
        ],
        ..Recipe::default()
    }
}

/// The dates of single applications are no periods until they are pooled.
fn pooling() -> Setting {
    let choices = [("month", "Month"), ("quarter", "Quarter"), ("year", "Year")];
    let offered_if = all([has("period", Trait::Dates), !has("period", Trait::FarApart)]);
    Setting { offered_if, ..settings::setting("frequency", "Compare by", choices, "quarter") }
}
