//! The coefficient table and chart of a fit.

use plumbline_method::common::predictors::Model;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::numerics::{normal, student};
use plumbline_stats::regression::design::Estimates;

#[derive(Clone, Copy)]
pub(crate) struct Coefficient {
    pub(crate) estimate: f64,
    pub(crate) standard_error: f64,
    pub(crate) p_value: f64,
    pub(crate) interval: (f64, f64),
}

impl Coefficient {
    /// By Student's t with `df`, and else by the normal distribution.
    pub(crate) fn new(estimate: f64, standard_error: f64, confidence: f64, df: Option<f64>) -> Self {
        let (size, tail) = ((estimate / standard_error).abs(), (1.0 - confidence) / 2.0);
        let (upper_tail, quantile) = match df {
            Some(df) => (student::upper_tail(size, df), student::upper_quantile(tail, df)),
            None => (normal::upper_tail(size), normal::upper_quantile(tail)),
        };
        let interval = (estimate - quantile * standard_error, estimate + quantile * standard_error);
        Self { estimate, standard_error, p_value: 2.0 * upper_tail, interval }
    }

    /// Of a fit without error, which has no test.
    pub(crate) fn exact(estimate: f64) -> Self {
        Self { estimate, standard_error: 0.0, p_value: f64::NAN, interval: (estimate, estimate) }
    }

    pub(crate) fn all(estimates: &Estimates, confidence: f64, df: Option<f64>) -> Vec<Self> {
        let pairs = estimates.values.iter().zip(&estimates.standard_errors);
        pairs.map(|(&estimate, &standard_error)| Self::new(estimate, standard_error, confidence, df)).collect()
    }

    pub(crate) fn statistic(&self) -> f64 {
        self.estimate / self.standard_error
    }

    /// The test's four figures, which are null without a coefficient.
    pub(crate) fn record(coefficient: Option<Self>) -> Record {
        Record::new()
            .number("estimate", "Estimate", coefficient.map(|it| it.estimate))
            .number("standard_error", "Standard error", coefficient.map(|it| it.standard_error))
            .decimal("statistic", "Statistic", coefficient.map(|it| it.statistic()))
            .minor()
            .p_value("p_value", "p-value", coefficient.map(|it| it.p_value))
    }
}

pub(crate) fn expected_sign(label: &str) -> Setting<Option<Vec<String>>> {
    Setting::labels(label)
        .optional()
        .advanced()
        .help("Term names as in the coefficient table, such as age or housing=rent.")
}

/// One coefficient for each kept term; None for one that is separated.
pub(crate) struct Coefficients<'a> {
    pub(crate) model: &'a Model<'a>,
    pub(crate) kept: Vec<Option<Coefficient>>,
    wrong_signs: Vec<usize>,
}

impl<'a> Coefficients<'a> {
    pub(crate) fn new(model: &'a Model<'a>, kept: impl IntoIterator<Item = impl Into<Option<Coefficient>>>) -> Self {
        Self { model, kept: kept.into_iter().map(Into::into).collect(), wrong_signs: Vec::new() }
    }

    fn of_term(&self, term: usize) -> Option<Coefficient> {
        self.kept[self.model.place_of(term)?]
    }

    pub(crate) fn expecting(
        mut self,
        positive: &Option<Vec<String>>,
        negative: &Option<Vec<String>>,
        report: &mut Report,
    ) -> Result<Self> {
        let names = &self.model.terms.names;
        for (option, expected, sign) in [("positive_terms", positive, 1.0), ("negative_terms", negative, -1.0)] {
            for name in expected.iter().flatten() {
                let term = names.iter().position(|term| term == name).ok_or_else(|| {
                    let message = format!("The model has no term \"{name}\". Its terms are {}.", format::list(names));
                    Error::invalid_option(message).at_option(option)
                })?;
                if self.of_term(term).is_some_and(|it| sign * it.estimate < 0.0) && !self.wrong_signs.contains(&term) {
                    self.wrong_signs.push(term);
                }
            }
        }
        if !self.wrong_signs.is_empty() {
            report.warn("wrong_sign", format!("The sign is not the expected one for {}.", self.wrongly_signed()));
        }
        Ok(self)
    }

    pub(crate) fn wrong_signs(&self) -> usize {
        self.wrong_signs.len()
    }

    fn wrongly_signed(&self) -> String {
        format::list(self.wrong_signs.iter().map(|&term| &self.model.terms.names[term]))
    }

    /// Clauses for a finding, on aliased terms and unexpected signs.
    pub(crate) fn concerns(&self) -> Vec<String> {
        let aliased = self.model.aliased();
        let aliased = (!aliased.is_empty()).then(|| format!("nothing is added by {}", format::list(aliased)));
        let signs = (self.wrong_signs() > 0).then(|| format!("the sign is unexpected for {}", self.wrongly_signed()));
        aliased.into_iter().chain(signs).collect()
    }

    /// A sentence on the term with the largest statistic; empty if there is none.
    pub(crate) fn strongest(&self, raised: &str) -> String {
        let slopes = self.kept.iter().enumerate().skip(1).filter_map(|(place, it)| Some((place, (*it)?)));
        let slopes = slopes.filter(|(_, it)| it.p_value.is_finite());
        let best = slopes.max_by(|left, right| left.1.statistic().abs().total_cmp(&right.1.statistic().abs()));
        best.map_or(String::new(), |(place, it)| {
            let direction = if it.estimate > 0.0 { "higher" } else { "lower" };
            let (name, test) = (self.model.name(place), format::p_clause(it.p_value));
            format!("The clearest term is {name}, which goes with a {direction} {raised} ({test}).")
        })
    }

    /// The table's title, which names the levels that have no term.
    pub(crate) fn title(&self, noun: &str) -> String {
        let labels = self.model.predictors.labels.iter();
        match format::list(labels.filter_map(|(column, labels)| Some(format!("{column}={}", labels.names.first()?)))) {
            bases if bases.is_empty() => noun.to_owned(),
            bases => format!("{noun}, against {bases}"),
        }
    }

    /// A row for every term. `more` gives a method's own fields from the term's place among those kept.
    pub(crate) fn rows(&self, more: impl Fn(Option<usize>) -> Record) -> Vec<Record> {
        let row = |(term, name): (usize, &String)| {
            let (place, coefficient) = (self.model.place_of(term), self.of_term(term));
            let status = if place.is_none() {
                "aliased"
            } else if coefficient.is_none() {
                "separated"
            } else {
                "ok"
            };
            let mut row = Record::new().text("term", "Term", name).term("status", "Status", status);
            if self.kept.iter().flatten().count() == self.model.terms.names.len() {
                row = row.minor();
            }
            row = row
                .and(Coefficient::record(coefficient))
                .number("lower", "Lower", coefficient.map(|it| it.interval.0))
                .number("upper", "Upper", coefficient.map(|it| it.interval.1))
                .cell(Unit::Term, "wrong_sign", "Wrong sign", Cell::Flag(self.wrong_signs.contains(&term)));
            if self.wrong_signs.is_empty() { row.minor() } else { row }.and(more(place))
        };
        self.model.terms.names.iter().enumerate().map(row).collect()
    }

    pub(crate) fn add_chart(&self, report: &mut Report) {
        add_chart(report, self.model, &[("Estimate", &self.kept)]);
    }
}

/// Draws one or more estimates of each kept term. Numeric terms are shown per standard deviation, so that their units
/// do not decide their size.
pub(crate) fn add_chart(report: &mut Report, model: &Model, series: &[(&str, &[Option<Coefficient>])]) {
    let mut units = vec![1.0; model.width()];
    model.kept_numbers().for_each(|(place, ..)| units[place] = model.design.spread(place));
    let terms = Axis::categories("Term", (1..model.width()).map(|place| model.name(place)));
    let mut chart = Chart::new("Coefficients, per standard deviation if numeric", terms, Axis::linear("Effect", Unit::Number))
        .described("Each term's coefficient and interval, times the term's standard deviation if it is numeric. The intercept is left out.")
        .horizontal("", Tone::Muted, 0.0);
    for (index, (name, coefficients)) in series.iter().enumerate() {
        let point = |place: usize| {
            let (it, unit) = (coefficients[place]?, units[place]);
            let point =
                Point::from((place - 1, unit * it.estimate)).with_interval(unit * it.interval.0, unit * it.interval.1);
            Some(point.with_label(format!("Coefficient {}", format::number(it.estimate))))
        };
        chart = chart.layer(*name, Mark::GroupedDots, Tone::series(index), (1..model.width()).filter_map(point));
    }
    if !chart.layers.is_empty() {
        report.chart(chart);
    }
}

/// How far a second set of estimates lies from a first, in the first's standard errors.
pub(crate) struct Shifts(pub(crate) Vec<f64>);

impl Shifts {
    pub(crate) fn new(from: &Estimates, to: &[f64]) -> Self {
        Self(
            to.iter()
                .zip(&from.values)
                .zip(&from.standard_errors)
                .map(|((to, from), error)| (to - from) / error)
                .collect(),
        )
    }

    pub(crate) fn limit(default: f64) -> Setting<f64> {
        let help = "In standard errors. The verdict is warn if a coefficient moves further.";
        Setting::number("Largest acceptable shift").at_least(0.0).default(default).help(help)
    }

    pub(crate) fn largest(&self) -> f64 {
        self.0.iter().fold(0.0, |largest, shift| shift.abs().max(largest))
    }

    /// Concludes on the largest shift. `remedy` is the subject of the finding, and `closing` follows it.
    pub(crate) fn conclude(&self, report: &mut Report, model: &Model, limit: f64, remedy: &str, closing: &str) {
        let largest = self.largest();
        let place = self.0.iter().position(|shift| shift.abs() == largest).unwrap_or(0);
        let name = model.coefficient_in_words(place);
        let size = format::fixed(largest, 2);
        let (direction, shown_limit) =
            (if self.0[place] > 0.0 { "up" } else { "down" }, format::without_trailing_zeros(format::number(limit)));
        let (verdict, finding) = match largest {
            _ if largest > limit => (
                Verdict::Warn,
                format!(
                    "{remedy} moves {name} {direction} by {size} standard errors, past the limit of {shown_limit}."
                ),
            ),
            ..0.005 => (Verdict::Pass, format!("{remedy} moves no coefficient by as much as 0.01 standard errors.")),
            _ => (
                Verdict::Pass,
                format!(
                    "{remedy} moves {name} most: {direction} by {size} standard errors, within the limit of {shown_limit}."
                ),
            ),
        };
        report.conclude(verdict, finding + closing).headline(format!("shift {size} SE"));
    }
}
