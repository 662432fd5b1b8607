//! Two AUCs in each fold, and the verdict on the gap between them.

use plumbline_method::prelude::*;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::scorecard::folds::mean_over_folds;

use super::folds::Folds;

/// A smaller standard error is rounding, and gives no test.
const LEAST_ERROR: f64 = 1e-12;

pub(super) const MEAN_HELP: &str = "A mean over `K` folds has the standard error `sd × √(1/K + 1/(K − 1))`, which allows for the rows that the \
     fits share. Its interval and its one-sided test use Student's t on `K − 1` degrees of freedom.";

pub(super) fn material_option() -> Setting<f64> {
    Setting::number("Material gap in AUC")
        .above(0.0)
        .below(1.0)
        .default(0.05)
        .help("A gap of this size is a material one, which a pass must exclude.")
}

/// A figure's name in the results, and its label.
pub(super) type Name = (&'static str, &'static str);

/// What a method calls its figures.
pub(super) struct Names {
    pub(super) auc_label: &'static str,
    pub(super) rival: Name,
    /// The rival's AUC less the other.
    pub(super) gap: Name,
    /// The gap as the subject of a sentence.
    pub(super) gap_in_words: &'static str,
}

pub(super) struct Comparison<'a> {
    folds: &'a Folds,
    names: Names,
    aucs: Vec<f64>,
    rivals: Vec<f64>,
    confidence: f64,
    pub(super) auc: Estimate,
    pub(super) rival: Estimate,
    pub(super) gap: Estimate,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(folds: &'a Folds, names: Names, aucs: Vec<f64>, rivals: Vec<f64>, confidence: f64) -> Self {
        let gaps: Vec<f64> = rivals.iter().zip(&aucs).map(|(rival, auc)| rival - auc).collect();
        let [auc, rival, gap] = [&aucs, &rivals, &gaps].map(|figures| mean_over_folds(figures));
        Self { folds, names, aucs, rivals, confidence, auc, rival, gap }
    }

    fn tail(&self) -> f64 {
        (1.0 - self.confidence) / 2.0
    }

    pub(super) fn gap_upper(&self) -> f64 {
        self.gap.upper_bound(self.tail())
    }

    fn p_value(&self) -> f64 {
        if self.gap.standard_error > LEAST_ERROR { self.gap.p_value_above(0.0) } else { f64::NAN }
    }

    pub(super) fn report(&self, report: &mut Report) {
        let Names { auc_label, rival: (rival, rival_label), gap: (gap, gap_label), .. } = self.names;
        let values = Record::new()
            .decimal("auc", auc_label, self.auc.value)
            .decimal("auc_lower", "That AUC, lower", self.auc.lower_bound(self.tail()))
            .decimal(rival, rival_label, self.rival.value)
            .decimal(gap, gap_label, self.gap.value)
            .number("standard_error", "Its standard error", self.gap.standard_error)
            .decimal("lower", "Its lower limit", self.gap.lower_bound(self.tail()))
            .decimal("upper", "Its upper limit", self.gap_upper())
            .p_value("p_value", "p-value", self.p_value());
        let row = |fold: usize| {
            Record::new()
                .text("fold", "Fold", &self.folds.names[fold])
                .count("obligors", "Rows", self.folds.counts[fold].size)
                .count("defaults", "Defaults", self.folds.counts[fold].events)
                .decimal("auc", auc_label, self.aucs[fold])
                .decimal(rival, rival_label, self.rivals[fold])
        };
        report.values(values).key_figures(&["auc", rival, gap, "defaults"]).table(
            "folds",
            "By fold",
            (0..self.folds.count()).map(row),
        );
        if self.p_value().is_nan() {
            report.explain_undefined("undefined_value", "The gap is the same in every fold, so it has no test.");
        }
    }

    pub(super) fn chart(&self) -> Chart {
        Chart::new("Both AUCs by fold", Axis::categories("Fold", &self.folds.names), Axis::linear("AUC", Unit::Decimal))
            .described("The two AUCs within each fold.")
            .layer(self.names.auc_label, Mark::GroupedDots, Tone::Primary, self.aucs.iter().copied().enumerate())
            .layer(self.names.rival.1, Mark::GroupedDots, Tone::Second, self.rivals.iter().copied().enumerate())
    }

    pub(super) fn judgement(&self, claim: Claim, figures: String, material: f64, alpha: f64) -> PartsJudgement {
        let part = Test::new(self.p_value(), &figures).with_error(self.gap.value, material);
        let mut judgement = PartsJudgement::new(alpha, claim, figures, vec![part], 1.0);
        let (subject, upper, limit) = (self.names.gap_in_words, format::decimal(self.gap_upper()), as_given(material));
        judgement
            .assured(format!("The upper limit of {subject} is {upper}, clear of the {limit} that would be material."));
        if self.gap_upper() >= material {
            let subject = format::capitalised(subject);
            judgement.unsettled(format!(
                "{subject} could be as large as {upper}, and {limit} is material. More defaults would settle it."
            ));
        }
        let auc_lower = self.auc.lower_bound(self.tail());
        if auc_lower <= 0.5 {
            judgement.unsettled(format!(
                "The model's AUC could be as low as {}, so it may not rank at all.",
                format::decimal(auc_lower)
            ));
        }
        if let Some(sentence) = &self.folds.few {
            judgement.unsettled(sentence);
        }
        judgement
    }
}
