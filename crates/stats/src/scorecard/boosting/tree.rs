//! A fitted tree. Rows go down it together, a split at a time, in loops without branches that compile to SIMD.

use super::feature::Feature;

/// A node's place in its tree. The root is 0.
pub(super) type Node = u16;

/// The bins `first..=last` of a feature. With the blanks in bin 0, that covers a threshold with the blanks on either
/// side, and one level against the rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Condition {
    pub(super) feature: usize,
    pub(super) first: u8,
    pub(super) last: u8,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    pub(super) node: Node,
    pub(super) condition: Condition,
    /// The child for the rows that meet the condition. The next node is that of the others.
    pub(super) child: Node,
}

impl Split {
    /// Moves the rows that stand at this split's node to its children.
    #[inline(never)]
    pub(super) fn apply(self, features: &[Feature], nodes: &mut [Node]) {
        let Condition { feature, first, last } = self.condition;
        for (node, bin) in nodes.iter_mut().zip(&features[feature].bins) {
            let child = self.child + Node::from(bin.wrapping_sub(first) > last - first);
            *node = if *node == self.node { child } else { *node };
        }
    }
}

pub(super) struct Tree {
    /// A node's split comes before those of its children.
    pub(super) splits: Vec<Split>,
    /// What each node adds to the log odds, if it is a leaf.
    pub(super) values: Vec<f64>,
}

impl Tree {
    pub(super) fn uses(&self, feature: usize) -> bool {
        self.splits.iter().any(|split| split.condition.feature == feature)
    }

    #[inline(never)]
    pub(super) fn add_values(&self, leaves: &[Node], scores: &mut [f64]) {
        for (score, &leaf) in scores.iter_mut().zip(leaves) {
            *score += self.values[usize::from(leaf)];
        }
    }
}
