use plumbline_method::data::frame::pick;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::regression::design::Design;
use plumbline_stats::regression::lasso;
use plumbline_stats::regression::link::Link;

use super::subsets::require_variation;
use crate::binomial::{BinomialRows, Sample};
use crate::roles::{self, Categories, Family, Numbers};
use crate::{examples, literature};

const MOST_PENALTIES: usize = 1000;
/// Folds times penalties times the work of one fit.
const MOST_WORK: f64 = 1e12;
const NAMED_PATHS: usize = 6;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::candidates())
}

columns! {
    struct LassoRows as "One row per observation." {
        response: Vec<f64> = roles::event(),
        predictors: Numbers = roles::predictors(),
        categorical: Categories = roles::categorical(),
        fold: Option<Labels> = Role::group("Fold").help("Rows with one label are held out together.").named_exactly(&["fold"]).optional(),
    }
}

options! {
    struct Options {
        family: Family = roles::family(),
        folds: u64 = Setting::whole("Folds").at_least(3.0).default(10).applies(Applies::WithoutRole("fold".into())),
        loss: bool = Setting::choice("Loss", &[("deviance", "Deviance", true), ("squared_error", "Squared error", false)]).when("family", &["binomial"]),
        path_length: u64 = Setting::whole("Penalties on the path").at_least(2.0).default(50).advanced(),
        min_ratio: f64 = Setting::fraction("Least penalty, as a share of the largest").default(0.001).advanced(),
        lambdas: Option<Vec<f64>> = Setting::number("Own penalties").above(0.0).list().optional().advanced(),
        event_threshold: Option<f64> = roles::event_threshold(),
    }
}

/// Each row's fold, and how many there are.
fn folds(given: Option<Labels>, response: &[f64], options: &Options) -> Result<(Vec<usize>, usize)> {
    let (rows, is_binomial) = (response.len(), options.family == Family::Binomial);
    let (fold_of, count): (Vec<usize>, _) = match given {
        Some(labels) if labels.names.len() < 3 => {
            return Err(Error::invalid_option("The fold column has fewer than 3 labels. Choose another, or none.")
                .at_role("main", "fold"));
        }
        Some(labels) => ((0..rows).map(|row| labels.code(row)).collect(), labels.names.len()),
        None if options.folds > rows as u64 => {
            let message = format!(
                "The data has {}, too few for {} folds. Use fewer folds.",
                format::counted(rows as f64, "row"),
                options.folds
            );
            return Err(Error::insufficient_data(message).at_option("folds"));
        }
        None => {
            let class = |value: f64| usize::from(is_binomial && value == 1.0);
            let mut next = [0, response.iter().filter(|&&value| class(value) == 0).count()];
            let deal = |&value: &f64| {
                next[class(value)] += 1;
                (next[class(value)] - 1) % options.folds as usize
            };
            (response.iter().map(deal).collect(), options.folds as usize)
        }
    };
    let is_in_one_fold = |class: f64| {
        let mut folds = fold_of.iter().zip(response).filter(|(_, value)| **value == class).map(|(fold, _)| fold);
        folds.next().is_some_and(|first| folds.all(|fold| fold == first))
    };
    if is_binomial && [0.0, 1.0].into_iter().any(is_in_one_fold) {
        let message = "One fold holds all the events or all the non-events, so the others cannot be fitted. Use more rows or other folds.";
        return Err(Error::degenerate_data(message).at_role("main", "response"));
    }
    Ok((fold_of, count))
}

fn penalties(largest: f64, options: &Options) -> Result<Vec<f64>> {
    let (length, option) =
        options.lambdas.as_ref().map_or((options.path_length, "path_length"), |own| (own.len() as u64, "lambdas"));
    if length > MOST_PENALTIES as u64 {
        return Err(Error::limit_exceeded("A path may have 1,000 penalties. Use fewer.").at_option(option));
    }
    if let Some(mut own) = options.lambdas.clone() {
        own.arrange_by(|left, right| right.total_cmp(left));
        return Ok(own);
    }
    if !largest.is_normal() {
        let message =
            "No predictor varies with the response, so there is no path. Check that the predictors are not constant.";
        return Err(Error::degenerate_data(message).at_role("main", "predictors"));
    }
    Ok((0..length).map(|step| largest * options.min_ratio.powf(step as f64 / (length - 1) as f64)).collect())
}

/// The size of a fold, and its mean loss at each penalty.
fn held_out_losses(
    design: &Design,
    response: &[f64],
    is_held: impl Fn(usize) -> bool,
    penalties: &[f64],
    options: &Options,
) -> plumbline_stats::Result<(f64, Vec<f64>)> {
    let (held, training): (Vec<usize>, Vec<usize>) = (0..response.len()).partition(|&row| is_held(row));
    let (design, is_binomial) = (design.on_rows(&training).standardised(), options.family == Family::Binomial);
    let path = lasso::path(&design, &pick(response, &training), is_binomial, penalties)?;
    let loss = |(score, &row): (f64, &usize)| match (is_binomial, options.loss) {
        (false, _) => (response[row] - score).powi(2),
        (true, false) => (response[row] - Link::Logit.probability(score)).powi(2),
        (true, true) => {
            -2.0 * Link::Logit.probability((2.0 * response[row] - 1.0) * score).clamp(1e-5, 1.0 - 1e-5).ln()
        }
    };
    let (design, size) = (design.on_rows(&held), held.len() as f64);
    Ok((
        size,
        path.iter()
            .map(|fit| moments::sum(design.times(fit.as_slice()).into_iter().zip(&held).map(loss)) / size)
            .collect(),
    ))
}

struct Path {
    penalties: Vec<f64>,
    /// Of the standardised terms.
    fits: Vec<plumbline_stats::regression::Vector>,
    /// The cross-validated error and its standard error.
    errors: Vec<(f64, f64)>,
    best: usize,
    simplest: usize,
}

impl Path {
    fn nonzero(&self, at: usize) -> usize {
        self.fits[at].iter().skip(1).filter(|&&value| value != 0.0).count()
    }
}

async fn run(data: LassoRows, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let LassoRows { rows, response, predictors, categorical, fold } = data;
    let data = BinomialRows { rows, response, predictors, categorical, count: None, weight: None };
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let (terms, response) = (sample.predictors.terms()?, &sample.outcomes.events);
    require_variation(&sample.predictors, &sample.outcomes, options.family)?;
    let ((fold_of, count), design) = (folds(fold, response, &options)?, terms.design.standardised());
    let largest = lasso::largest_penalty(&design, response);
    let (penalties, is_binomial) = (penalties(largest, &options)?, options.family == Family::Binomial);
    let width = design.width() as f64 + 10.0;
    let work = response.len() as f64
        * width
        * if is_binomial { width * penalties.len() as f64 } else { width + penalties.len() as f64 };
    if work * count as f64 > MOST_WORK {
        return Err(Error::limit_exceeded(
            "This would take too long. Use fewer folds, penalties or predictors, or a sample.",
        )
        .at_option("folds"));
    }

    let of_fold =
        |&fold: &usize| held_out_losses(&terms.design, response, |row| fold_of[row] == fold, &penalties, &options);
    let losses = simulator.each(&(0..count).collect::<Vec<_>>(), (2e7 / work) as u64 + 1, of_fold).await?;
    let error_at = |at: usize| {
        let mean = moments::weighted_mean(losses.iter().map(|(size, loss)| (loss[at], *size)));
        let spread = moments::weighted_mean(losses.iter().map(|(size, loss)| ((loss[at] - mean).powi(2), *size)));
        (mean, (spread / (count - 1) as f64).sqrt())
    };
    let errors: Vec<(f64, f64)> = (0..penalties.len()).map(error_at).collect();
    if !errors.iter().all(|error| error.0.is_normal() && error.1.is_finite()) {
        let message = "The squared errors are too large or too small to compute. Give the response a scale.";
        return Err(Error::degenerate_data(message).at_role("main", "response"));
    }
    let best =
        (0..errors.len()).fold(0, |best, at| if errors[at].0 < errors[best].0 * (1.0 - 1e-13) { at } else { best });
    let simplest = errors.iter().position(|error| error.0 <= errors[best].0 + errors[best].1).unwrap_or(best);
    let fits = lasso::path(&design, response, is_binomial, &penalties).converged()?;
    let path = Path { penalties, fits, errors, best, simplest };

    report.values(Record::new().count("n", "Rows used", response.len()).number(
        "lambda_max",
        "Penalty that removes all terms",
        largest,
    ));
    describe(&mut report, &path, &terms.names, &design);
    add_charts(&mut report, &path, &terms.names);
    Ok(report)
}

fn describe(report: &mut Report, path: &Path, names: &[String], design: &Design) {
    let Path { best, simplest, .. } = *path;
    let [at_best, at_simplest] = [best, simplest].map(|at| design.to_original() * &path.fits[at]);
    let survivors = format::list((1..names.len()).filter(|&term| at_simplest[term] != 0.0).map(|term| &names[term]));
    let finding = format!(
        "The penalty with the least cross-validated error keeps {} of {}. The largest penalty within one standard error of that keeps {}.",
        path.nonzero(best),
        format::counted((names.len() - 1) as f64, "term"),
        if survivors.is_empty() { "none".to_owned() } else { format!("{}: {survivors}", path.nonzero(simplest)) }
    );
    let values = Record::new()
        .number("lambda_min", "Best penalty", path.penalties[best])
        .number("cv_error_min", "Least error", path.errors[best].0)
        .number("lambda_1se", "One-SE penalty", path.penalties[simplest])
        .count("nonzero_min", "Terms at the best", path.nonzero(best))
        .count("nonzero_1se", "Terms at one SE", path.nonzero(simplest));
    let path_row = |at: usize| {
        Record::new()
            .number("lambda", "Penalty", path.penalties[at])
            .count("nonzero", "Terms", path.nonzero(at))
            .number("cv_error", "Error", path.errors[at].0)
            .number("cv_standard_error", "Standard error", path.errors[at].1)
    };
    let term_row = |(term, name): (usize, &String)| {
        Record::new().text("term", "Term", name).number("at_min", "At the best penalty", at_best[term]).number(
            "at_1se",
            "At one SE",
            at_simplest[term],
        )
    };
    report
        .conclude(Verdict::Info, finding)
        .headline(format!("{} of {}", path.nonzero(simplest), format::counted((names.len() - 1) as f64, "term")))
        .values(values)
        .key_figures(&["n", "lambda_min", "nonzero_min", "lambda_1se", "nonzero_1se"])
        .table("coefficients", "Coefficients", names.iter().enumerate().map(term_row))
        .folded_table("path", "The path", (0..path.fits.len()).map(path_row));
    if best + 1 == path.fits.len() {
        report.warn(
            "minimum_at_end",
            "The least penalty on the path has the least error, so a smaller one, or none, may do better still.",
        );
    }
}

fn add_charts(report: &mut Report, path: &Path, names: &[String]) {
    let chart = |title: &str, y: &str| {
        Chart::new(title, Axis::logarithmic("Penalty", Unit::Number), Axis::linear(y, Unit::Number))
            .vertical("Best", Tone::Muted, path.penalties[path.best])
            .vertical("One SE", Tone::Muted, path.penalties[path.simplest])
    };
    let rising = || (0..path.fits.len()).rev();
    let error = |at: usize| {
        let (error, spread) = path.errors[at];
        let point = Point::new(path.penalties[at], error).with_interval(error - spread, error + spread);
        point.with_label(format::counted(path.nonzero(at) as f64, "term"))
    };
    let errors = chart("Cross-validated error", "Error")
        .described("The mean loss on held-out rows at each penalty, with one standard error either way.")
        .layer("Error, with its standard error", Mark::Dots, Tone::Primary, rising().map(error));

    let mut terms: Vec<usize> = (1..names.len()).collect();
    terms.arrange_by(|&left, &right| path.fits[path.best][right].abs().total_cmp(&path.fits[path.best][left].abs()));
    let mut paths = chart("Coefficient paths", "Per standard deviation")
        .described("How each standardised coefficient shrinks to 0 as the penalty grows. The largest are named.");
    let line = |term: usize| {
        rising().map(move |at| Point::new(path.penalties[at], path.fits[at][term]).with_label(&names[term]))
    };
    for &term in terms.iter().skip(NAMED_PATHS).take(40) {
        paths = paths.layer("", Mark::Line, Tone::Muted, line(term));
    }
    for (rank, &term) in terms.iter().take(NAMED_PATHS).enumerate() {
        paths = paths.layer(&names[term], Mark::Line, Tone::series(rank), line(term));
    }
    report.chart(errors).chart(paths);
}

const ABOUT: About = About {
    id: "selection.lasso",
    title: "LASSO",
    question: "Which terms survive a penalty chosen by cross-validation?",
    keywords: &["regularisation", "L1 penalty", "cross-validation", "shrinkage", "variable selection"],
    help: Help {
        method: &[
            "Every term is centred and divided by its standard deviation. The fit minimises `−LL / n` for a logit, or `SSE / (2n)` for a \
             linear model, plus `λ Σ |b|` over the slopes. Coefficients are reported in the original units.",
            "The penalties run evenly in logs, from the least one that removes every term down to `min_ratio` times that. Rows are dealt \
             to the folds in file order, non-events first, so the result needs no seed. Each training set is standardised afresh.",
        ],
        reading: &[
            "There is no verdict. The best penalty has the least error on held-out rows. The one-SE penalty is the largest whose error is \
             within a standard error of that, and gives a smaller model.",
        ],
        limits: &[
            "The coefficients are shrunk and have no p-values. Of several related predictors the LASSO may keep any one, and the levels of \
             a categorical column come and go separately. If a loan has several rows, give a fold column that keeps them together.",
        ],
        departures: &[
            "The penalty as Cho et al. print it would shrink the intercept and depend on units. We standardise, and leave the intercept free.",
        ],
        literature: &[
            "Tibshirani (1996), Regression shrinkage and selection via the lasso.",
            "Friedman, Hastie and Tibshirani (2010), Regularization paths for generalized linear models via coordinate descent.",
            literature::CHO,
        ],
    },
};
