use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::numerics::chi_square;
use plumbline_stats::regression::influence::{Residual, lowess};
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::patterns::Patterns;

use crate::binomial::{BinomialRows, Sample};
use crate::{examples, literature, plots, roles};

const PATTERNS_PER_CHUNK: usize = 200_000;

type Measure = fn(&Residual) -> f64;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::scorecard())
}

options! {
    struct Options {
        link: Link = roles::link(),
        by: bool = Setting::choice("One residual for each", &[("pattern", "Distinct set of predictors", false), ("row", "Row", true)]),
        alpha: f64 = Setting::alpha().help("Sets the limits above which a pattern is counted."),
        span: f64 = Setting::fraction("Span of the curve").at_least(0.1).at_most(1.0).default(0.75).advanced(),
        max_rows: u64 = Setting::whole("Patterns to list").at_least(1.0).default(1000).advanced(),
        event_threshold: Option<f64> = roles::event_threshold(),
    }
}

struct Diagnosis {
    patterns: Patterns,
    residuals: Vec<Residual>,
    data_rows: Vec<usize>,
    chi_square_limit: f64,
    delta_beta_limit: f64,
}

async fn run(data: BinomialRows, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let (model, fit) = sample.fit(options.link, &mut report)?;
    let patterns = if options.by {
        Patterns::one_per_row(&sample.outcomes)
    } else {
        Patterns::of(&model.design, &sample.outcomes)
    };
    let (scores, variances) =
        (patterns.pick(&fit.scores), model.design.on_rows(&patterns.first_rows).quadratic_forms(&fit.root));
    let residual =
        |((trials, events, score), variance)| Residual::new(trials, events, fit.link.chance(score), variance);
    let residuals: Vec<Residual> = patterns.outcomes.with(&scores).zip(variances).map(residual).collect();

    let chi_square_limit = chi_square::upper_quantile(options.alpha, 1.0);
    let odds = residuals.iter().filter(|it| !it.has_unit_leverage()).map(|it| (it.leverage_odds(), 1.0));
    let delta_beta_limit = chi_square_limit * moments::weighted_mean(odds);
    let data_rows = patterns.first_rows.iter().map(|&row| sample.predictors.data_row(row)).collect();
    let diagnosis = Diagnosis { patterns, residuals, data_rows, chi_square_limit, delta_beta_limit };
    report.values(Record::new().count("n", "Rows used", sample.predictors.count()));
    diagnosis.summarise(&mut report, model.width(), &options);

    // The fitted probability comes first, and then each numeric predictor.
    let against: Vec<Option<&[f64]>> =
        std::iter::once(None).chain(model.kept_numbers().map(|(_, _, values)| Some(values))).collect();
    let per_chunk = (PATTERNS_PER_CHUNK / diagnosis.residuals.len().max(1)) as u64;
    let curves = simulator.each(&against, per_chunk, |&values| Ok(diagnosis.curve(values, options.span))).await?;
    let mut curves = curves.into_iter();
    let mut smooth =
        diagnosis.add_curve(&mut report, "fitted", Some(fitted_axis()), None, curves.next().unwrap_or_default());
    diagnosis.add_influence_charts(&mut report);
    for (index, ((_, name, values), curve)) in model.kept_numbers().zip(curves).enumerate() {
        let axis = (index < plots::MOST_CHARTS).then(|| Axis::linear(name, Unit::Number));
        smooth.extend(diagnosis.add_curve(&mut report, name, axis, Some(values), curve));
    }
    report.folded_table("smooth", "The curves through the residuals", smooth);
    Ok(report)
}

fn fitted_axis() -> Axis {
    Axis::linear("Fitted probability", Unit::Percent)
}

impl Diagnosis {
    fn summarise(&self, report: &mut Report, terms: usize, options: &Options) {
        let count_above = |measure: Measure, limit: f64| self.residuals.iter().filter(|it| measure(it) > limit).count();
        let greatest = |measure: Measure| moments::extremes(self.residuals.iter().map(measure)).1;
        let poorly_fitted = count_above(Residual::delta_chi_square, self.chi_square_limit);
        let influential = count_above(Residual::delta_beta, self.delta_beta_limit);
        let values = Record::new()
            .count("patterns", "Patterns", self.residuals.len())
            .number("max_leverage", "Largest leverage", greatest(|it| it.leverage))
            .number("max_delta_beta", "Largest delta beta", greatest(Residual::delta_beta))
            .number("chi_square_limit", "Limit of delta chi-square", self.chi_square_limit)
            .number("delta_beta_limit", "Limit of delta beta", self.delta_beta_limit)
            .count("poorly_fitted", "Poorly fitted", poorly_fitted)
            .count("influential", "Influential", influential);

        let mut order: Vec<(f64, usize)> = self.residuals.iter().map(|it| it.delta_beta().max(-1.0)).zip(0..).collect();
        let by_influence =
            |left: &(f64, usize), right: &(f64, usize)| right.0.total_cmp(&left.0).then(left.1.cmp(&right.1));
        if let Some(listed) = usize::try_from(options.max_rows).ok().filter(|&listed| listed < order.len()) {
            order.select_nth_unstable_by(listed, by_influence);
            order.truncate(listed);
        }
        order.arrange_by(by_influence);
        let patterns = format::counted(self.residuals.len() as f64, if options.by { "row" } else { "pattern" });
        let finding = match order.first() {
            Some(&(delta_beta @ 0.0.., top)) => format!(
                "Of {patterns}, the limits flag {} for poor fit and {} for influence. Row {} steers the fit most (delta beta {}, {} 1): \
                 it has {} in {} at a fitted probability of {}.",
                format::count(poorly_fitted as f64),
                format::count(influential as f64),
                self.data_rows[top],
                format::decimal(delta_beta),
                if delta_beta > 1.0 { "above the usual alarm level of" } else { "within the usual alarm level of" },
                format::counted(self.patterns.outcomes.events[top], "event"),
                format::counted(self.patterns.outcomes.trials[top], "trial"),
                format::percent(self.residuals[top].fitted)
            ),
            _ => format!(
                "The model fits its {patterns} exactly, so no residual is left to examine. Choose one residual for each row."
            ),
        };
        report
            .conclude(Verdict::Info, finding)
            .headline(format!("{} influential", format::count(influential as f64)))
            .values(values)
            .key_figures(&["patterns", "poorly_fitted", "influential", "max_delta_beta", "max_leverage"])
            .table("patterns", "Patterns, most influential first", order.iter().map(|&(_, at)| self.row(at, terms)));
        let exact = self.residuals.iter().zip(&self.data_rows).filter(|(it, _)| it.has_unit_leverage());
        if let Some(rows) = plumbline_method::common::wording::named("row", exact.map(|(_, row)| row.to_string())) {
            let message = format!(
                "The leverage is 1 at {rows}: the model bends to fit exactly there, so the measures of influence are left empty."
            );
            report.explain_undefined("unit_leverage", message);
        }
    }

    fn row(&self, at: usize, terms: usize) -> Record {
        let residual = &self.residuals[at];
        Record::new()
            .count("row", "Row", self.data_rows[at])
            .number("trials", "Trials", self.patterns.outcomes.trials[at])
            .number("events", "Events", self.patterns.outcomes.events[at])
            .percent("fitted", "Fitted", residual.fitted)
            .decimal("pearson", "Pearson", residual.pearson)
            .minor()
            .number("leverage", "Leverage", residual.leverage)
            .decimal("studentized", "Studentized", residual.studentized())
            .decimal("deviance", "Deviance", residual.deviance)
            .minor()
            .decimal("delta_chi_square", "Delta chi-square", residual.delta_chi_square())
            .decimal("delta_deviance", "Delta deviance", residual.delta_deviance())
            .minor()
            .number("delta_beta", "Delta beta", residual.delta_beta())
            .number("cook", "Cook's distance", residual.delta_beta() / terms as f64)
            .minor()
    }

    fn dots(&self, x: impl Fn(usize) -> f64, measure: Measure) -> Vec<Point> {
        plots::row_dots(self.residuals.len(), |at| (x(at), measure(&self.residuals[at])), |at| self.data_rows[at])
    }

    /// A pattern's value of a predictor, or without one its fitted probability.
    fn place(&self, predictor: Option<&[f64]>, at: usize) -> f64 {
        predictor.map_or(self.residuals[at].fitted, |values| values[self.patterns.first_rows[at]])
    }

    fn curve(&self, predictor: Option<&[f64]>, span: f64) -> Vec<(f64, f64)> {
        let usable = self.residuals.iter().enumerate().filter(|(_, it)| !it.has_unit_leverage());
        lowess(usable.map(|(at, it)| (self.place(predictor, at), it.studentized())).collect(), span)
    }

    /// Gives the curve's rows, and draws it if there is an axis.
    fn add_curve(
        &self,
        report: &mut Report,
        against: &str,
        axis: Option<Axis>,
        predictor: Option<&[f64]>,
        curve: Vec<(f64, f64)>,
    ) -> Vec<Record> {
        if let Some(axis) = axis {
            let title =
                format!("Residuals against {}", if against == "fitted" { "the fitted probability" } else { against });
            let chart = Chart::new(title, axis, Axis::linear("Studentized residual", Unit::Decimal))
                .described("Each pattern's residual, with a curve that stays near 0 if the model fits.")
                .square()
                .horizontal("", Tone::Muted, 0.0)
                .layer(
                    "Pattern",
                    Mark::Dots,
                    Tone::Primary,
                    self.dots(|at| self.place(predictor, at), Residual::studentized),
                )
                .layer("Lowess curve", Mark::Line, Tone::Second, curve.iter().copied());
            if !chart.layers.is_empty() {
                report.chart(chart);
            }
        }
        let row = |(x, residual)| {
            Record::new()
                .text("against", "Against", against)
                .number("x", "At", x)
                .decimal("residual", "Residual", residual)
        };
        curve.into_iter().map(row).collect()
    }

    fn add_influence_charts(&self, report: &mut Report) {
        let chart = |name: &str, limit: f64, description: &str| {
            let chart = Chart::new(name, fitted_axis(), Axis::linear(name, Unit::Number));
            chart.described(description).square().horizontal("Limit", Tone::Warn, limit)
        };
        let fitted = |at: usize| self.residuals[at].fitted;
        let misfit = |at: usize| (fitted(at), self.residuals[at].delta_chi_square());
        let shown = charts::dots_worth_drawing(self.residuals.len(), misfit);
        let bubbles = |influential: bool| {
            let members = shown
                .iter()
                .filter(move |&&at| (self.residuals[at].delta_beta() > self.delta_beta_limit) == influential);
            members.map(|&at| {
                Point::from(misfit(at))
                    .with_value(self.residuals[at].delta_beta())
                    .with_label(format!("Row {}", self.data_rows[at]))
            })
        };
        let charts =
            [
                chart(
                    "Delta chi-square",
                    self.chi_square_limit,
                    "How far the Pearson statistic falls without each pattern, in bubbles whose area grows with its influence.",
                )
                .second_axis(Axis::linear("Delta beta", Unit::Number))
                .layer("Pattern", Mark::Dots, Tone::Primary, bubbles(false))
                .layer("Influential", Mark::Dots, Tone::Warn, bubbles(true)),
                chart("Delta deviance", self.chi_square_limit, "How far the deviance falls without each pattern.")
                    .layer("Pattern", Mark::Dots, Tone::Primary, self.dots(fitted, Residual::delta_deviance)),
                chart("Delta beta", self.delta_beta_limit, "How far the coefficients move without each pattern.")
                    .layer("Pattern", Mark::Dots, Tone::Primary, self.dots(fitted, Residual::delta_beta)),
            ];
        for chart in charts.into_iter().filter(|chart| !chart.layers.is_empty()) {
            report.chart(chart);
        }
    }
}

const ABOUT: About = About {
    id: "glm.residuals",
    title: "Residuals and influence",
    question: "Which observations fit badly or steer the fit?",
    keywords: &["outliers", "leverage", "Cook's distance", "delta beta", "lowess", "Pearson", "deviance"],
    help: Help {
        method: &[
            "Rows with the same predictors form a pattern, named by its first row. Its Pearson residual is \
             `r = (Y − M p) / √(M p (1 − p))`, its leverage `h = W x′Vx` and its studentized residual `r / √(1 − h)`. `d` is its deviance \
             residual.",
            "Without the pattern, the Pearson statistic would fall by about `r² / (1 − h)` (delta chi-square), the deviance by \
             `d² + r² h / (1 − h)`, and the coefficients would move by `r² h / (1 − h)²` (delta beta).",
            "The limit of delta chi-square is the chi-square quantile at `1 − alpha` with one degree of freedom. That of delta beta is \
             the same times the mean of `h / (1 − h)`. The curves are local lines with tricube weights, without robustness passes, \
             which would discard the events.",
        ],
        reading: &[
            "There is no verdict, because the limits flag some patterns of any model: with rare events, most events. Look for points \
             that stand apart and for a curve that leaves 0, and check those rows in the file.",
        ],
        limits: &[
            "The deltas are one-step approximations, and miss outliers that mask each other.",
            "Large samples are thinned for the charts, keeping the outliers. The charts cover the first 24 numeric predictors.",
        ],
        departures: &[
            "Cho et al. take the limit of delta chi-square from a chi-square whose degrees of freedom grow with the predictors. The \
             statistic has about one, whatever their number.",
            "We divide delta beta by all the terms, intercept included, to get Cook's distance, and use `(X′WX)⁻¹` in the hat matrix, \
             which they misprint.",
        ],
        literature: &["Pregibon (1981), Logistic regression diagnostics.", literature::HOSMER, literature::CHO],
    },
};
