//! The VaR of simulated losses and its simulation error, whoever drew them.

use plumbline_method::prelude::*;
use plumbline_stats::market::sectioning::Sectioning;
use plumbline_stats::market::tail::{self, Rule};

use super::tail::{OrderInterval, exceedance_chart, exceedance_curve};
use crate::{checks, settings, wording};

pub(super) const METHOD_HELP: &str = "The draws are cut, in order, into `m` equal sections of `k`; any left over are \
    not used. With `V` the VaR of all and `V[i]` the VaR without section `i`, the pseudo-values are `m V − (m − 1) \
    V[i]`. Their mean is the jackknife VaR. With `v` their variance, the standard error is `√(v / m)`, and the \
    interval uses Student's `t` on `m − 1` degrees of freedom. To bring it down to a width `w` takes `⌈4 t² k v / \
    w²⌉` draws.";

pub(super) const READING_HELP: &str = "Given a widest acceptable interval, the verdict is pass if both the jackknife \
    and the order interval exist and are no wider, and fail otherwise. Without one the method only measures.";

pub(super) const DEPARTURE_HELP: &str = "Cho et al. rely on the jackknife interval, which is too narrow for a far \
    quantile. With 10 sections at 99%, its 95% interval covers in 75% of simulations of 1,000 draws, 87% of 10,000 \
    and 92% of 100,000. We add the order interval, and warn when under 1,000 draws lie in the tail.";

pub(super) fn sections_option() -> Setting<u64> {
    Setting::whole("Sections").at_least(2.0).at_most(100.0).default(10).help("Cho et al. advise 10 to 20.").advanced()
}

pub(super) fn max_width_option() -> Setting<Option<f64>> {
    Setting::number("Widest acceptable interval")
        .above(0.0)
        .help("In money, from its lower to its upper end.")
        .optional()
}

pub(super) struct Assessment {
    pub(super) level: f64,
    pub(super) es_level: f64,
    pub(super) rule: Rule,
    pub(super) sections: u64,
    pub(super) confidence: f64,
    pub(super) max_width: Option<f64>,
}

impl Assessment {
    /// How many of so many draws fill whole sections.
    pub(super) fn usable(&self, draws: usize, report: &mut Report) -> Result<usize> {
        let sections = settings::size(self.sections);
        checks::enough(draws, sections, "draw")?;
        let left_over = draws % sections;
        checks::reaches_tail(draws - left_over, self.level, "level")?;
        if left_over > 0 {
            report.warn(
                "rows_trimmed",
                format!(
                    "To make {sections} equal sections, {} at the end went unused.",
                    format::counted(left_over as f64, "draw")
                ),
            );
        }
        Ok(draws - left_over)
    }

    /// `kind` describes the VaR before its level, such as "10-day "; `source` follows the number of draws.
    pub(super) fn conclude(&self, mut losses: Vec<f64>, kind: &str, source: &str, report: &mut Report) {
        let jackknife = Sectioning::of(&losses, settings::size(self.sections), self.rule, self.level);
        let (count, var, half_width) = (losses.len(), jackknife.var, jackknife.half_width(self.confidence));
        let ends = (jackknife.jackknife_var - half_width, jackknife.jackknife_var + half_width);
        let (es, order) = (
            tail::shortfall(&mut losses, self.es_level),
            OrderInterval::of(&mut losses, self.level, self.confidence, report),
        );
        let draws_for = |width: f64, most: f64| tail::ceil(count as f64 * (width / most).powi(2));
        let needed = |most| {
            Record::new().count(
                "simulations_needed",
                "Draws needed, by the jackknife",
                draws_for(2.0 * half_width, most),
            )
        };
        let values = Record::new()
            .number("var", "VaR", var)
            .number("es", "Expected shortfall", es)
            .number("jackknife_var", "Jackknife VaR", jackknife.jackknife_var)
            .number("standard_error", "Standard error", jackknife.standard_error)
            .number("lower", "Jackknife interval, lower", ends.0)
            .number("upper", "Jackknife interval, upper", ends.1)
            .and(order.record())
            .and(self.max_width.map(needed));

        let confidence = format::level(self.confidence);
        let by_order = order.ends().map_or_else(
            || "the draws are too few for an order interval".to_owned(),
            |(lower, upper)| format!("{} by order statistics", wording::range(lower, upper)),
        );
        let figures = format!(
            "The {kind}{} VaR is {} from {} {source}. Its {confidence} interval is {} by the jackknife, and \
             {by_order}. The {} ES is {}.{}",
            format::level(self.level),
            format::number(var),
            format::count(count as f64),
            wording::range(ends.0, ends.1),
            format::level(self.es_level),
            format::number(es),
            wording::if_no_loss(var)
        );
        let widest = order.ends().map(|(lower, upper)| f64::max(upper - lower, 2.0 * half_width));
        let (verdict, judgement) = match (self.max_width, widest) {
            (None, _) => (Verdict::Info, String::new()),
            (Some(most), Some(widest)) if widest <= most => (
                Verdict::Pass,
                format!("There are enough draws: neither interval is wider than {}. ", format::number(most)),
            ),
            (Some(most), Some(widest)) => {
                let remedy =
                    Some(draws_for(widest, most)).filter(|draws| draws.is_finite()).map_or_else(String::new, |draws| {
                        format!("; meeting it takes about {} draws", format::count(draws))
                    });
                (
                    Verdict::Fail,
                    format!(
                        "There are too few draws: the wider interval spans {} against a limit of {}{remedy}. ",
                        format::number(widest),
                        format::number(most)
                    ),
                )
            }
            (Some(_), None) => (Verdict::Fail, "There are too few draws. ".to_owned()),
        };
        let row = |(index, (&without, &pseudo)): (usize, (&f64, &f64))| {
            Record::new()
                .count("section", "Section", index + 1)
                .number("var_without", "VaR without it", without)
                .number("pseudo_value", "Pseudo-value", pseudo)
        };
        let tail_chart = exceedance_chart("The tail of the losses")
            .described("The share of draws with at least each loss, on a logarithmic scale.")
            .square()
            .layer(
                "",
                Mark::Line,
                Tone::Primary,
                exceedance_curve(&mut losses, (10.0 * (1.0 - self.level)).clamp(0.05, 0.5)),
            )
            .vertical("VaR", Tone::Fail, var)
            .vertical("ES", Tone::Second, es);
        report
            .conclude(verdict, judgement + &figures)
            .headline(wording::var_headline(var))
            .values(values)
            .key_figures(&["var", "standard_error", "order_lower", "order_upper", "es"])
            .folded_table(
                "sections",
                "By section",
                jackknife.var_without.iter().zip(&jackknife.pseudo_values).enumerate().map(row),
            )
            .chart(convergence_chart(&jackknife, count, ends, order))
            .chart(pseudo_value_chart(&jackknife))
            .chart(tail_chart);
        let in_tail = tail::size(count, self.level);
        if in_tail < 1000.0 {
            report.warn(
                "few_tail_simulations",
                format!(
                    "The tail beyond the VaR holds {}. With under 1,000 the \
                jackknife interval covers too seldom, so trust the order interval.",
                    format::counted(in_tail, "draw")
                ),
            );
        }
    }
}

fn convergence_chart(jackknife: &Sectioning, count: usize, ends: (f64, f64), order: OrderInterval) -> Chart {
    let section = (count / jackknife.running_var.len()) as f64;
    let running = || jackknife.running_var.iter().zip(1..).map(|(&var, sections)| (section * f64::from(sections), var));
    let span = [section, count as f64];
    let band = span.map(|draws| Point::new(draws, jackknife.var).with_interval(ends.0, ends.1));
    let level_line = |height: Option<f64>| height.into_iter().flat_map(move |height| span.map(|draws| (draws, height)));
    Chart::new("The VaR as draws are added", Axis::linear("Draws", Unit::Count), Axis::linear("VaR", Unit::Number))
        .described("The VaR of the first sections, over the two intervals of the final figure.")
        .layer("Final jackknife interval", Mark::Band, Tone::Primary, band)
        .layer("Final order interval", Mark::Dashed, Tone::Second, level_line(order.lower))
        .layer("", Mark::Dashed, Tone::Second, level_line(order.upper))
        .layer("VaR so far", Mark::Line, Tone::Primary, running())
        .layer("", Mark::Dots, Tone::Primary, running())
}

fn pseudo_value_chart(jackknife: &Sectioning) -> Chart {
    Chart::new("Pseudo-values", Axis::linear("Section", Unit::Count), Axis::linear("Pseudo-value", Unit::Number))
        .described("What each section says about the VaR. Their spread gives the standard error.")
        .square()
        .layer("", Mark::Dots, Tone::Primary, (1_usize..).zip(jackknife.pseudo_values.iter().copied()))
        .layer(
            "Their mean",
            Mark::Dashed,
            Tone::Muted,
            [1, jackknife.pseudo_values.len()].map(|end| (end, jackknife.jackknife_var)),
        )
}
