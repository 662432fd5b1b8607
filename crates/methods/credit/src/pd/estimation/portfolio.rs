//! A portfolio by grade, and the table, chart and words for the PDs that a method gives it.

use plumbline_method::common::grades::{self, Scale};
use plumbline_method::common::loans;
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_schema::results::Warning;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::numerics::binomial::Binomial;

use crate::pd::unrated::Unrated;
use crate::wording;

const MOST_GRADES: usize = 10_000;
/// The chance that a curve which is right has any grade named as a misfit.
const MISFIT_LEVEL: f64 = 0.05;

columns! {
    pub(super) struct GradedLoans as "One row per obligor, or per group of obligors with a count." {
        grade: Labels = loans::grade_role(),
        default: Option<Vec<f64>> = loans::default_role().needed_to_suggest().optional(),
        pd: Option<Vec<f64>> = current_pd_role(),
        count: Option<Vec<f64>> = loans::count_role().needed_to_suggest(),
    }
}

pub(super) const NO_VERDICT: &str = "There is no verdict, but the finding names any of the `K` grades whose defaults have a binomial tail below `5% / K` at its calibrated PD.";

pub(super) fn current_pd_role() -> Role<Option<Vec<f64>>> {
    loans::pd_role().help("The PD now in use.").optional()
}

pub(super) fn target_pd_option(help: &str) -> Setting<Option<f64>> {
    Setting::fraction("Target mean PD").help(help).optional()
}

pub(super) fn target_ratio_option(help: &str) -> Setting<Option<f64>> {
    Setting::number("Target accuracy ratio").above(0.0).below(1.0).help(help).optional()
}

/// The first target that is not given.
pub(super) fn missing_target(target_pd: Option<f64>, target_ar: Option<f64>) -> Option<&'static str> {
    [("target_pd", target_pd), ("target_ar", target_ar)]
        .into_iter()
        .find(|target| target.1.is_none())
        .map(|target| target.0)
}

impl GradedLoans {
    /// `degenerate_data` unless there are two grades for a curve to run through.
    pub(super) fn portfolio(&self, order: Option<&[String]>) -> Result<Portfolio> {
        let obligors = loans::obligors(&self.rows, self.count.as_deref(), self.default.as_deref(), self.pd.as_deref())?;
        let portfolio = Portfolio::new(&self.rows, &obligors, &self.grade, order)?;
        if portfolio.grades.len() < 2 {
            let message = format!(
                "All obligors are in one grade of column {}, and a curve needs two. Choose the column of grades.",
                self.rows.column("grade")
            );
            return Err(Error::degenerate_data(message).at_role("main", "grade"));
        }
        Ok(portfolio)
    }
}

pub(super) struct Portfolio {
    /// The grades that have obligors, best first. There is at least one.
    pub(super) labels: Vec<String>,
    pub(super) grades: Vec<Totals>,
    pub(super) whole: Totals,
    has_defaults: bool,
    scale: Scale,
    rows: usize,
    /// What was said of obligors without a rating.
    warnings: Vec<Warning>,
}

impl Portfolio {
    pub(super) fn new(rows: &Rows, obligors: &Obligors, labels: &Labels, order: Option<&[String]>) -> Result<Self> {
        grades::limit_labels(rows, "grade", labels, MOST_GRADES)?;
        let (mut count, mut default) = (obligors.count.map(<[f64]>::to_vec), obligors.default.map(<[f64]>::to_vec));
        let unrated = Unrated::of(rows, [labels], order);
        let warnings = unrated.leave_out(&mut count, default.as_deref_mut())?;
        let obligors = &loans::obligors(rows, count.as_deref(), default.as_deref(), obligors.pd)?;
        let (graded, scale) = grades::graded(rows, obligors, labels, order)?;
        scale.require_order(rows, "grade", labels, &graded)?;
        let (labels, grades) = graded.into_iter().map(|grade| (grade.label, grade.totals)).unzip();
        Ok(Self {
            labels,
            grades,
            whole: obligors.totals(),
            has_defaults: obligors.default.is_some(),
            scale,
            rows: rows.count() - unrated.rows(),
            warnings,
        })
    }

    /// The totals followed by `values`, and the table of grades with the `figures` of each place.
    pub(super) fn report(&self, values: Record, figures: impl Fn(usize) -> Record) -> Report {
        let totals = |totals| loans::mapped_totals_record(totals, self.has_defaults);
        let row = |(place, (label, grade))| {
            Record::new().text("grade", "Grade", label).and(totals(grade)).and(figures(place))
        };
        let mut report = Report::default();
        report.values(Record::new().count("n", "Rows used", self.rows).and(totals(&self.whole)).and(values)).table(
            "grades",
            "By grade",
            self.labels.iter().zip(&self.grades).enumerate().map(row),
        );
        report.warn_of(self.warnings.clone());
        self.scale.record_in(&mut report);
        self.scale.warn_if_assumed(&mut report);
        report
    }

    /// "from 0.02% in grade AAA to 21.00% in grade CCC", for one rate per grade.
    pub(super) fn span(&self, rates: &[f64]) -> String {
        let in_grade = |(rate, label): (&f64, &String)| {
            format!("{} in grade {}", format::percent(*rate), format::shortened(label, 40))
        };
        let mut ends = rates.iter().zip(&self.labels);
        match (ends.next().map(in_grade).unwrap_or_default(), ends.next_back().map(in_grade)) {
            (best, Some(worst)) => format!("from {best} to {worst}"),
            (only, None) => only,
        }
    }

    /// The axes and the current PDs, to which a method adds its own.
    pub(super) fn chart(&self, title: &str) -> Chart {
        let pds = self.grades.iter().map(|grade| grade.pd).enumerate().filter(|point| !point.1.is_nan());
        let mark = if self.grades.len() > 1 { Mark::Dashed } else { Mark::Ticks };
        Chart::new(title, Axis::categories("Grade", &self.labels), Axis::logarithmic("PD", Unit::Percent)).layer(
            "Current PD",
            mark,
            Tone::Muted,
            pds,
        )
    }

    pub(super) fn calibration_chart(&self, pds: &[f64]) -> Chart {
        let rate = |(place, grade): (usize, &Totals)| {
            let label = format!(
                "{} among {}",
                format::counted(grade.defaults, "default"),
                format::counted(grade.obligors, "obligor")
            );
            self.has_defaults.then(|| Point::from((place, grade.default_rate())).with_label(label))
        };
        self.chart("Calibrated PD by grade")
            .described(
                "The calibrated PD of each grade, beside its current PD and its default rate where these are given.",
            )
            .layer("Calibrated PD", Mark::Line, Tone::Primary, pds.iter().copied().enumerate())
            .layer("Default rate", Mark::Dots, Tone::Second, self.grades.iter().enumerate().filter_map(rate))
    }

    /// A sentence that names the grades whose defaults rule out their calibrated PD; empty if there is none.
    pub(super) fn misfit(&self, pds: &[f64]) -> String {
        let is_too_low = |(grade, &chance): (&Totals, &f64)| {
            Binomial { trials: grade.obligors, chance }.at_least(grade.defaults) < MISFIT_LEVEL / pds.len() as f64
        };
        let grades = self.labels.iter().zip(self.grades.iter().zip(pds)).filter(|grade| is_too_low(grade.1));
        let names = wording::named("grade", grades.map(|grade| grade.0));
        names
            .map(|names| format!(" In {names}, clearly more obligors defaulted than the curve allows."))
            .unwrap_or_default()
    }

    /// A sentence to follow a curve whose shape was taken from few defaults; empty otherwise.
    pub(super) fn weak_evidence(&self) -> String {
        match self.whole.defaults {
            few @ 1.0..20.0 => format!(" Its steepness rests on only {}.", format::counted(few, "default")),
            _ => String::new(),
        }
    }
}

pub(super) fn calibrated_record(position: f64, pd: f64) -> Record {
    Record::new().percent("position", "Position", position).percent("calibrated_pd", "Calibrated PD", pd)
}
