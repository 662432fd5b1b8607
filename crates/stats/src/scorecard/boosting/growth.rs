//! Grows one tree from histograms of the loss's derivatives.
//!
//! Only the smaller child of a split is counted from its rows. The other's histograms are its parent's less those.

use std::ops::{Add, Sub};

use super::Settings;
use super::feature::{BLANK, Feature};
use super::tree::{Condition, Node, Split, Tree};
use crate::regression::link::Link;

/// Added to a leaf's curvature, so that one with few defaults takes a short step.
const RIDGE: f64 = 1.0;
/// A smaller gain is rounding.
const LEAST_GAIN: f64 = 1e-9;

/// One row's y − p and p (1 − p).
#[derive(Clone, Copy)]
struct Derivatives {
    gradient: f64,
    curvature: f64,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    gradient: f64,
    curvature: f64,
    rows: u32,
}

impl Sums {
    fn step(self) -> f64 {
        self.gradient / (self.curvature + RIDGE)
    }

    /// Twice the fall in the loss that its step is expected to bring.
    fn merit(self) -> f64 {
        self.gradient * self.step()
    }
}

impl Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            gradient: self.gradient + other.gradient,
            curvature: self.curvature + other.curvature,
            rows: self.rows + other.rows,
        }
    }
}

impl Sub for Sums {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            gradient: self.gradient - other.gradient,
            curvature: self.curvature - other.curvature,
            rows: self.rows - other.rows,
        }
    }
}

/// It has a place for every byte, so that no index needs a check.
type Histogram = [Sums; 256];

#[inline(never)]
fn fill(histogram: &mut Histogram, bins: impl Iterator<Item = u8>, derivatives: &[Derivatives]) {
    for (bin, row) in bins.zip(derivatives) {
        let sums = &mut histogram[usize::from(bin)];
        sums.gradient += row.gradient;
        sums.curvature += row.curvature;
        sums.rows += 1;
    }
}

/// A node that may still be split.
struct Bud {
    node: Node,
    depth: usize,
    sums: Sums,
    /// One for each feature.
    histograms: Vec<Histogram>,
}

/// Keeps its buffers from tree to tree.
pub(super) struct Grower<'a> {
    features: &'a [Feature],
    settings: Settings,
    derivatives: Vec<Derivatives>,
    node_of_row: Vec<Node>,
    rows_of_child: Vec<u32>,
    derivatives_of_child: Vec<Derivatives>,
}

impl<'a> Grower<'a> {
    pub(super) fn new(features: &'a [Feature], settings: Settings) -> Self {
        Self {
            features,
            settings,
            derivatives: Vec::new(),
            node_of_row: Vec::new(),
            rows_of_child: Vec::new(),
            derivatives_of_child: Vec::new(),
        }
    }

    /// Fits a tree to what the scores leave unexplained, and adds it to them.
    #[inline(never)]
    pub(super) fn add_tree(&mut self, scores: &mut [f64], events: &[f64]) -> Tree {
        let root = self.root(scores, events);
        let mut tree = Tree { splits: Vec::new(), values: vec![self.settings.learning_rate * root.sums.step()] };
        let mut buds = vec![root];
        while let Some(bud) = buds.pop() {
            let Some((condition, inside)) = self.best_split(&bud) else { continue };
            let split = Split { node: bud.node, condition, child: tree.values.len() as Node };
            let children = [inside, bud.sums - inside];
            split.apply(self.features, &mut self.node_of_row);
            tree.splits.push(split);
            tree.values.extend(children.map(|sums| self.settings.learning_rate * sums.step()));
            if bud.depth + 1 < self.settings.depth {
                buds.extend(self.children(bud, split.child, children));
            }
        }
        tree.add_values(&self.node_of_row, scores);
        tree
    }

    fn root(&mut self, scores: &[f64], events: &[f64]) -> Bud {
        let of_row =
            |(chance, event): (f64, &f64)| Derivatives { gradient: event - chance, curvature: chance * (1.0 - chance) };
        self.derivatives.clear();
        self.derivatives.extend(Link::Logit.probabilities(scores).into_iter().zip(events).map(of_row));
        self.node_of_row.clear();
        self.node_of_row.resize(scores.len(), 0);

        let mut histograms = self.empty_histograms();
        for (histogram, feature) in histograms.iter_mut().zip(self.features) {
            fill(histogram, feature.bins.iter().copied(), &self.derivatives);
        }
        let sums = histograms.iter().take(1).flatten().copied().fold(Sums::default(), Sums::add);
        Bud { node: 0, depth: 0, sums, histograms }
    }

    fn empty_histograms(&self) -> Vec<Histogram> {
        vec![[Sums::default(); 256]; self.features.len()]
    }

    /// `sums` are those of the node `first` and of the next.
    fn children(&mut self, parent: Bud, first: Node, sums: [Sums; 2]) -> [Bud; 2] {
        let (smaller, larger) = if sums[0].rows <= sums[1].rows { (0, 1) } else { (1, 0) };
        self.gather(first + smaller as Node);
        let (mut of_smaller, mut of_larger) = (self.empty_histograms(), parent.histograms);
        for ((own, rest), feature) in of_smaller.iter_mut().zip(&mut of_larger).zip(self.features) {
            let bins = &feature.bins[..];
            fill(own, self.rows_of_child.iter().map(|&row| bins[row as usize]), &self.derivatives_of_child);
            rest.iter_mut().zip(&own[..=usize::from(feature.last_bin)]).for_each(|(rest, &own)| *rest = *rest - own);
        }
        let depth = parent.depth + 1;
        let bud = |child: usize, histograms| Bud { node: first + child as Node, depth, sums: sums[child], histograms };
        [bud(smaller, of_smaller), bud(larger, of_larger)]
    }

    /// Lists a node's rows with their derivatives.
    #[inline(never)]
    fn gather(&mut self, node: Node) {
        // Every row is written, and the next overwrites it unless it counts: a branch here could not be predicted.
        self.rows_of_child.resize(self.node_of_row.len(), 0);
        let (rows, mut count) = (&mut self.rows_of_child[..], 0);
        for (row, &own) in self.node_of_row.iter().enumerate() {
            rows[count] = row as u32;
            count += usize::from(own == node);
        }
        self.rows_of_child.truncate(count);
        self.derivatives_of_child.clear();
        self.derivatives_of_child.extend(self.rows_of_child.iter().map(|&row| self.derivatives[row as usize]));
    }

    /// The condition that gains most, with the sums of the rows that meet it.
    #[inline(never)]
    fn best_split(&self, bud: &Bud) -> Option<(Condition, Sums)> {
        let least = self.settings.least_leaf.max(1);
        let (mut best, mut best_merit) = (None, bud.sums.merit() + LEAST_GAIN);
        for (position, (feature, histogram)) in self.features.iter().zip(&bud.histograms).enumerate() {
            let mut consider = |first: u8, last: u8, inside: Sums| {
                let outside = bud.sums - inside;
                if inside.rows >= least && outside.rows >= least && inside.merit() + outside.merit() > best_merit {
                    best_merit = inside.merit() + outside.merit();
                    best = Some((Condition { feature: position, first, last }, inside));
                }
            };
            let (blanks, mut up_to_here) = (histogram[usize::from(BLANK)], Sums::default());
            consider(BLANK, BLANK, blanks);
            for bin in (1..=feature.last_bin).filter(|&bin| histogram[usize::from(bin)].rows > 0) {
                let own = histogram[usize::from(bin)];
                up_to_here = up_to_here + own;
                if !feature.is_ordered {
                    consider(bin, bin, own);
                } else if blanks.rows > 0 {
                    consider(1, bin, up_to_here);
                    consider(BLANK, bin, up_to_here + blanks);
                } else {
                    // A blank that turns up in other rows goes with the larger side.
                    let is_larger = up_to_here.rows > bud.sums.rows / 2;
                    consider(if is_larger { BLANK } else { 1 }, bin, up_to_here);
                }
            }
        }
        best
    }
}
