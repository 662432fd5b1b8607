//! Gradient boosting of the log loss with trees on binned characteristics (Friedman 2001), judged on held-out rows.

mod feature;
mod growth;
mod tree;

use serde::{Deserialize, Serialize};

pub use self::feature::{Feature, MOST_LEVELS};
use self::growth::Grower;
use self::tree::Tree;
use super::folds::Partition;
use crate::numerics::random::Stream;
use crate::passes;
use crate::regression::binomial::Outcomes;
use crate::regression::link::Link;

/// A tree's nodes are numbered in 16 bits, and a fit takes longer with each.
pub const MOST_DEPTH: u64 = 12;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub trees: usize,
    pub depth: usize,
    pub learning_rate: f64,
    /// In rows.
    pub least_leaf: u32,
    /// How often each feature is shuffled to measure its importance.
    pub shuffles: usize,
}

/// What trees that were fitted to the other folds make of one fold.
#[derive(Serialize, Deserialize)]
pub struct HeldOut {
    /// The log odds of the fold's rows.
    pub scores: Vec<f64>,
    pub auc: f64,
    /// For each feature, the mean fall in the AUC when it is shuffled within the fold.
    pub importances: Vec<f64>,
}

pub fn fit_and_judge(
    features: &[Feature],
    outcomes: &Outcomes,
    rows: &Partition,
    settings: Settings,
    stream: &mut Stream,
) -> HeldOut {
    let on = |rows: &[usize]| features.iter().map(|feature| feature.on_rows(rows)).collect::<Vec<_>>();
    let model = Model::fit(&on(&rows.training), &outcomes.on_rows(&rows.training), settings);

    let (mut held_out, outcomes) = (on(&rows.held_out), outcomes.on_rows(&rows.held_out));
    let mut scores = vec![model.start; rows.held_out.len()];
    add_trees(&mut scores, &model.trees, &held_out);
    let auc = outcomes.auc(&scores);
    let mut fall = |feature| auc - model.shuffled_auc(&mut held_out, feature, &outcomes, settings.shuffles, stream);
    let is_used = |feature| model.trees.iter().any(|tree| tree.uses(feature));
    let importances = (0..features.len()).map(|feature| if is_used(feature) { fall(feature) } else { 0.0 }).collect();
    HeldOut { scores, auc, importances }
}

struct Model {
    /// The log odds of all rows.
    start: f64,
    trees: Vec<Tree>,
}

impl Model {
    fn fit(features: &[Feature], outcomes: &Outcomes, settings: Settings) -> Self {
        let start = Link::Logit.score(outcomes.rate());
        let mut scores = vec![start; outcomes.events.len()];
        let (mut grower, mut trees) = (Grower::new(features, settings), Vec::new());
        let steps = settings.trees.saturating_mul(scores.len());
        for _ in passes::over(0..settings.trees, steps) {
            // The rounds over the rows within a tree are not shown: the trees together are one.
            trees.push(passes::watching(drop, || grower.add_tree(&mut scores, &outcomes.events)));
        }
        Self { start, trees }
    }

    /// The mean over shuffles. The features are left as they were.
    fn shuffled_auc(
        &self,
        features: &mut [Feature],
        shuffled: usize,
        outcomes: &Outcomes,
        shuffles: usize,
        stream: &mut Stream,
    ) -> f64 {
        let (affected, others): (Vec<&Tree>, Vec<&Tree>) = self.trees.iter().partition(|tree| tree.uses(shuffled));
        let mut unaffected = vec![self.start; outcomes.events.len()];
        add_trees(&mut unaffected, others, features);

        let (original, mut total) = (features[shuffled].clone(), 0.0);
        for _ in 0..shuffles {
            features[shuffled].shuffle(stream);
            let mut scores = unaffected.clone();
            add_trees(&mut scores, affected.iter().copied(), features);
            total += outcomes.auc(&scores);
        }
        features[shuffled] = original;
        total / shuffles as f64
    }
}

fn add_trees<'a>(scores: &mut [f64], trees: impl IntoIterator<Item = &'a Tree>, features: &[Feature]) {
    let mut nodes = vec![0; scores.len()];
    for tree in trees {
        nodes.fill(0);
        tree.splits.iter().for_each(|split| split.apply(features, &mut nodes));
        tree.add_values(&nodes, scores);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    const STUMP: Settings = Settings { trees: 1, depth: 1, learning_rate: 1.0, least_leaf: 1, shuffles: 1 };

    fn scores_of(features: &[Feature], events: &[f64], settings: Settings) -> Vec<f64> {
        let model = Model::fit(features, &Outcomes::single(events.to_vec()), settings);
        let mut scores = vec![model.start; events.len()];
        add_trees(&mut scores, &model.trees, features);
        scores
    }

    #[test]
    fn a_stump_takes_one_damped_newton_step_with_blanks_on_the_better_side() {
        let feature = Feature::of_numbers(&[1.0, 2.0, f64::NAN, 3.0, 4.0, 5.0]);
        for (events, signs) in
            [([0, 0, 0, 1, 1, 1], [-1, -1, -1, 1, 1, 1]), ([0, 0, 1, 0, 1, 1], [-1, -1, 1, -1, 1, 1])]
        {
            let scores = scores_of(std::slice::from_ref(&feature), &events.map(f64::from), STUMP);
            scores
                .into_iter()
                .zip(signs)
                .for_each(|(score, sign)| assert_close(score, f64::from(sign) * 1.5 / 1.75, 1e-12));
        }
    }

    #[test]
    fn a_level_is_split_from_all_the_others_and_no_leaf_is_too_small() {
        let (features, events) = ([Feature::of_levels(&[0, 0, 1, 1, 2, 2])], [0.0, 0.0, 1.0, 1.0, 0.0, 0.0]);
        let scores = scores_of(&features, &events, STUMP);
        assert!(scores[2] > scores[0] && scores[0] == scores[4]);
        let scores = scores_of(&features, &events, Settings { least_leaf: 3, ..STUMP });
        assert_eq!(scores[2], scores[0]);
    }

    #[test]
    fn an_interaction_is_found_and_noise_is_of_no_importance() {
        let mut stream = Stream::new(1, 0);
        let columns: [Vec<f64>; 3] = std::array::from_fn(|_| (0..3000).map(|_| stream.normal()).collect());
        let events = (0..3000).map(|row| f64::from((columns[0][row] > 0.3) != (columns[1][row] > 0.3))).collect();
        let rows = Partition { held_out: (0..1000).collect(), training: (1000..3000).collect() };
        let settings = Settings { trees: 30, depth: 3, learning_rate: 0.2, least_leaf: 20, shuffles: 2 };
        let features = columns.each_ref().map(|values| Feature::of_numbers(values));
        let found = fit_and_judge(&features, &Outcomes::single(events), &rows, settings, &mut stream);
        assert!(found.auc > 0.99 && found.importances[0] > 0.3 && found.importances[2].abs() < 0.01);
    }
}
