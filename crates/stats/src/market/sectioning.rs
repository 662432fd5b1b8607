//! The error of a simulated VaR, by a jackknife that leaves out one section of the draws at a time.

use super::tail::{self, Rule};
use crate::data::sorting::Arrange;
use crate::data::{moments, quantile};
use crate::numerics::student;

pub struct Sectioning {
    pub var: f64,
    pub var_without: Vec<f64>,
    pub pseudo_values: Vec<f64>,
    /// The VaR of the first section, of the first two, and so on.
    pub running_var: Vec<f64>,
    pub jackknife_var: f64,
    pub standard_error: f64,
}

impl Sectioning {
    /// The losses are in the order drawn, and divide evenly into the sections.
    pub fn of(losses: &[f64], sections: usize, rule: Rule, level: f64) -> Self {
        let draws = Draws::new(losses, sections, rule, level);
        let (var, count) = (draws.var(sections, |_| true), sections as f64);
        let var_without: Vec<f64> =
            (0..sections).map(|out| draws.var(sections - 1, |section| section != out)).collect();
        let pseudo_values: Vec<f64> = var_without.iter().map(|without| var + (count - 1.0) * (var - without)).collect();
        Self {
            running_var: (1..=sections).map(|first| draws.var(first, |section| section < first)).collect(),
            jackknife_var: moments::mean(&pseudo_values),
            standard_error: (moments::sample_variance(&pseudo_values) / count).sqrt(),
            var,
            var_without,
            pseudo_values,
        }
    }

    pub fn half_width(&self, confidence: f64) -> f64 {
        self.standard_error * student::upper_quantile((1.0 - confidence) / 2.0, self.pseudo_values.len() as f64 - 1.0)
    }
}

/// Keeps the worst losses sorted, so that the VaR of any set of sections is a short walk and not a new selection.
struct Draws<'a> {
    losses: &'a [f64],
    section_size: usize,
    /// Each with its section, falling.
    worst: Vec<(f64, u32)>,
    rule: Rule,
    level: f64,
}

impl<'a> Draws<'a> {
    fn new(losses: &'a [f64], sections: usize, rule: Rule, level: f64) -> Self {
        let section_size = (losses.len() / sections.max(1)).max(1);
        let rank = (losses.len() as f64 - 1.2 * tail::size(losses.len(), level) - 200.0).floor();
        let edge = tail::split_at_rank(&mut losses.to_vec(), rank).map_or(f64::NEG_INFINITY, |(edge, _)| edge);
        let beyond = losses.iter().enumerate().filter(|(_, loss)| **loss >= edge);
        let mut worst: Vec<(f64, u32)> = beyond.map(|(draw, &loss)| (loss, (draw / section_size) as u32)).collect();
        worst.arrange_by_number(|scenario| -scenario.0);
        Self { losses, section_size, worst, rule, level }
    }

    /// `is_kept` holds for `kept` of the sections.
    fn var(&self, kept: usize, is_kept: impl Fn(usize) -> bool) -> f64 {
        let count = kept * self.section_size;
        let position = self.rule.position(count, self.level);
        let falling = self.worst.iter().filter(|(_, section)| is_kept(*section as usize)).map(|&(loss, _)| loss);
        let mut neighbours = falling.skip(count.saturating_sub(position.ceil() as usize));
        match (neighbours.next(), neighbours.next()) {
            (Some(at), _) if position.fract() == 0.0 => at,
            (Some(above), Some(below)) => quantile::at_position(&[below, above], 1.0 + position.fract()),
            _ => {
                let sections =
                    self.losses.chunks(self.section_size).enumerate().filter(|(section, _)| is_kept(*section));
                self.rule.var(&mut sections.flat_map(|(_, losses)| losses).copied().collect::<Vec<f64>>(), self.level)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_section_that_holds_the_whole_tail_can_be_left_out() {
        let losses: Vec<f64> = (0..4000).map(f64::from).collect();
        assert_eq!(Sectioning::of(&losses, 2, Rule::Empirical, 0.99).var_without, [3979.0, 1979.0]);
    }
}
