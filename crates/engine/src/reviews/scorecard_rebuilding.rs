//! A logit on the characteristics, its diagnostics and its overfitting, and a challenger to the score in use.

use plumbline_schema::review::Condition;

use super::characteristics::{self, LISTS};
use super::recipe::{Likelihood, Recipe, any, filled, slot, step};
use super::settings;

pub(super) fn recipe() -> Recipe {
    let on_characteristics = |id| step(id).on_lists(LISTS).offered_if(filled("default"));
    let of_logit = |id| on_characteristics(id).needs_as("default", "response");
    let in_folds = |id| on_characteristics(id).needs(&["default"]).takes(&["obligor"]);
    let challenger = || in_folds("scorecard.challenger");
    let has_one_characteristic = !Condition::Listed(2);
    Recipe {
        title: "Rebuilding a scorecard",
        holds: "loans with their characteristics and outcomes",
        likelihood: Likelihood::AsLastResort(characteristics::is_scorecard_sample()),
        slots: vec![
            slot("default", "scorecard.woe").needed(),
            characteristics::score_slot(),
            slot("pd", "pd.jeffreys"),
            slot("obligor", "pd.discrimination"),
            slot("period", "scorecard.drift").labelled("Period (left out)"),
        ],
        lists: characteristics::lists(),
        settings: vec![settings::score_direction()],
        steps: vec![
            step("data.profile"),
            on_characteristics("scorecard.woe").needs(&["default"]),
            of_logit("glm.fit"),
            of_logit("glm.goodness_of_fit"),
            of_logit("glm.link_test").informing(),
            of_logit("glm.box_tidwell")
                .informing()
                .left_out_if(!filled("predictors"), "it needs a numeric characteristic"),
            on_characteristics("selection.vif").left_out_if(has_one_characteristic, "it needs two characteristics"),
            in_folds("scorecard.cross_validation"),
            challenger().needs(&["score"]).with_settings(&["direction"]),
            challenger().needs_as("pd", "score"),
            challenger().left_out_if(
                !any([filled("score"), filled("pd")]),
                "there is no score or PD of a champion to challenge",
            ),
        ],
        ..Recipe::default()
    }
}
