use plumbline_method::common::predictors::{Model, Predictors, require_more_than_terms};
use plumbline_method::prelude::*;
use plumbline_stats::numerics::random::Stream;
use plumbline_stats::regression::binomial::{self, Outcomes, Solution};
use plumbline_stats::regression::design::{Design, Estimates, Term};
use plumbline_stats::regression::imputation::{self, Pooled};
use plumbline_stats::regression::incomplete::{Failure, Incomplete};
use plumbline_stats::regression::linear::{Errors, Linear};
use plumbline_stats::regression::link::Link;

use crate::binomial::finite_fit;
use crate::coefficients::{self, Coefficient, Shifts};
use crate::literature;
use crate::ols::sample::checked_fit;
use crate::roles::{self, Categories, Family, Numbers};
use crate::selection::subsets::require_variation;

/// Imputations times the work of one.
const MOST_WORK: f64 = 1e12;
/// Fewer complete rows have standard errors so wide that any shift looks small.
const LEAST_COMPLETE_ROWS: usize = 20;

pub(super) fn method() -> Method {
    let predictors = ["duration", "amount", "age"].map(|name| ("predictors", name));
    let columns =
        [&predictors[..], &[("response", "bad"), ("categorical", "checking"), ("auxiliary", "instalment rate")]]
            .concat();
    let example = Example::new("Real German consumer loans (Hofmann 1994, CC BY 4.0), with synthetic gaps.")
        .main("german_gaps.csv", &columns);
    Method::simulating(ABOUT, run).example(example)
}

columns! {
    struct GappyRows as "One row per observation. Numeric predictors may have gaps." {
        response: Vec<f64> = roles::event(),
        predictors: Numbers = roles::predictors().keeping_blanks(),
        categorical: Categories = roles::categorical(),
        auxiliary: Numbers = Role::number("Auxiliary columns").help("They help to fill the gaps, but are not in the model.").keeping_blanks().any_number(),
    }
}

options! {
    struct Options {
        family: Family = roles::family(),
        imputations: u64 = Setting::whole("Imputations").at_least(2.0).at_most(1000.0).default(20),
        max_shift: f64 = Shifts::limit(1.0),
    }
}

fn explain(failure: Failure) -> Error {
    match failure {
        Failure::Singular => Error::degenerate_data(
            "The gaps cannot be filled: in the data or its resamples, a column is constant, nearly all missing, or a combination of \
             the others. Leave it out, or merge rare levels.",
        ),
        Failure::NoConvergence => Error::no_convergence("The EM estimates do not settle. Leave out the columns with the most gaps."),
    }
    .at_input("main")
}

/// The ordinary fit to the rows that have every predictor.
fn complete_case(model: &Model, outcomes: &Outcomes, family: Family) -> Result<Estimates> {
    require_variation(model.predictors, outcomes, family)?;
    require_more_than_terms(outcomes.total_trials(), model.width())?;
    let kept = model.design.independent_terms();
    let aliased = format::list((0..model.width()).filter(|term| !kept.contains(term)).map(|term| model.name(term)));
    if !aliased.is_empty() {
        let message = format!(
            "In the complete rows, nothing is added by {aliased}: constant, or a combination of earlier terms. Leave it out or merge levels."
        );
        return Err(Error::degenerate_data(message).at_role("main", "predictors"));
    }
    Ok(match family {
        Family::Binomial => finite_fit(&model.design, outcomes, Link::Logit, |term| model.name(term).to_owned())?
            .estimates(&model.design),
        Family::Gaussian => checked_fit(model, &outcomes.events)?.estimates(Errors::Classical, 0).0,
    })
}

fn design_of(columns: &[Vec<f64>], rows: usize) -> Design<'_> {
    Design::new(rows, std::iter::once(Term::Intercept).chain(columns.iter().map(|column| Term::Number(column))))
}

fn imputed_fit(
    data: &Incomplete,
    terms: &[Vec<f64>],
    outcomes: &Outcomes,
    family: Family,
    stream: &mut Stream,
) -> Result<Estimates, Failure> {
    let mut filled = terms.to_vec();
    if data.has_gaps() {
        imputation::draw(data, &mut filled, stream)?;
    }
    let design = design_of(&filled, outcomes.events.len());
    let estimates = match family {
        Family::Gaussian => Linear::fit(&design, &outcomes.events).estimates(Errors::Classical, 0).0,
        Family::Binomial => match binomial::fit(&design, outcomes, Link::Logit, None) {
            Ok(Solution::Finite(fit)) => fit.estimates(&design),
            _ => return Err(Failure::NoConvergence),
        },
    };
    if estimates.values.len() == design.width() { Ok(estimates) } else { Err(Failure::Singular) }
}

async fn run(data: GappyRows, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let (predictors, outcomes) =
        (Predictors::new(data.rows, data.predictors, data.categorical), Outcomes::single(data.response));
    let (rows, terms) = (predictors.count(), predictors.terms()?);
    let complete: Vec<usize> = (0..rows).filter(|&row| predictors.blank_in(row).is_none()).collect();
    require_more_than_terms(complete.len() as f64, terms.names.len())?;
    let columns: Vec<Vec<f64>> = (1..terms.names.len()).map(|term| terms.design.column(term)).collect();
    let complete_columns: Vec<Vec<f64>> =
        columns.iter().map(|column| complete.iter().map(|&row| column[row]).collect()).collect();
    let model = Model {
        predictors: &predictors,
        kept: (0..terms.names.len()).collect(),
        terms,
        design: design_of(&complete_columns, complete.len()),
    };
    let plain = complete_case(&model, &outcomes.on_rows(&complete), options.family)?;

    let auxiliary = data.auxiliary.into_iter().map(|(_, values)| values);
    let joint =
        Incomplete::new(std::iter::once(outcomes.events.clone()).chain(columns.clone()).chain(auxiliary).collect());
    let work = 20.0 * joint.work_per_round() + rows as f64 * (model.width() as f64 + 10.0).powi(2);
    if joint.work_per_round() > super::MOST_EM_WORK || work * options.imputations as f64 > MOST_WORK {
        return Err(Error::limit_exceeded("This would take too long. Use fewer imputations or columns, or a sample.")
            .at_option("imputations"));
    }
    let by_em = |normal| match options.family {
        Family::Gaussian => imputation::linear_by_em(&joint, &normal, columns.len()),
        Family::Binomial => imputation::logit_by_em(&joint, &normal, &outcomes.events, &plain.values),
    };
    let em = if joint.has_gaps() {
        joint.estimate(|_| 1.0, 1e-10).and_then(by_em).map_err(explain)?
    } else {
        plain.values.clone()
    };
    let chunks = simulator.repeat(options.imputations, (1e7 / work) as u64, |repeats, stream| {
        repeats.map(|_| imputed_fit(&joint, &columns, &outcomes, options.family, stream)).collect::<Vec<_>>()
    });
    let fits = chunks.await?.into_iter().flatten().collect::<Result<Vec<_>, _>>().map_err(explain)?;
    let pooled: Vec<Pooled> =
        (0..model.width()).map(|term| Pooled::of(&fits, term, (rows - model.width()) as f64)).collect();

    let shifts = Shifts::new(&plain, &em);
    if complete.len() == rows {
        let finding = format!(
            "All {} have every predictor, so none is left out and there is nothing to remedy.",
            format::counted(rows as f64, "row")
        );
        report.conclude(Verdict::Pass, finding).headline("no gaps");
    } else if complete.len() < LEAST_COMPLETE_ROWS && shifts.largest() <= options.max_shift {
        let finding = format!(
            "The data do not settle whether the gaps matter. The {} complete rows leave the coefficients so uncertain that a large \
             shift is not excluded, and it takes at least {LEAST_COMPLETE_ROWS}.",
            complete.len()
        );
        report.conclude(Verdict::Inconclusive, finding).headline("few rows");
    } else {
        let remedy = format!("Bringing in the {}", format::counted((rows - complete.len()) as f64, "incomplete row"));
        let closing = " EM and multiple imputation both assume that the gaps are missing at random given the other columns, and that those are roughly normal.";
        shifts.conclude(&mut report, &model, options.max_shift, &remedy, closing);
    }
    if !joint.has_gaps() {
        report.warn("nothing_missing", "No value is missing, so the three estimates agree.");
    }
    let values = Record::new()
        .count("n", "Rows used", rows)
        .count("complete_rows", "Complete rows", complete.len())
        .decimal("largest_shift", "Largest shift (SE)", shifts.largest());
    report.values(values).key_figures(&["n", "complete_rows", "largest_shift"]);
    add_estimates(&mut report, &model, &plain, (&em, &shifts), &pooled);
    Ok(report)
}

fn add_estimates(
    report: &mut Report,
    model: &Model,
    plain: &Estimates,
    (em, shifts): (&[f64], &Shifts),
    pooled: &[Pooled],
) {
    let imputed = |it: &Pooled| Some(Coefficient::new(it.estimate, it.standard_error, 0.95, Some(it.df)));
    let imputed: Vec<Option<Coefficient>> = pooled.iter().map(imputed).collect();
    let row = |term: usize| {
        Record::new()
            .text("term", "Term", model.name(term))
            .number("complete_estimate", "Complete rows", plain.values[term])
            .number("complete_standard_error", "Standard error", plain.standard_errors[term])
            .number("em_estimate", "EM", em[term])
            .decimal("shift", "Shift (SE)", shifts.0[term])
            .number("mi_estimate", "Imputed", pooled[term].estimate)
            .number("mi_standard_error", "Imputed SE", pooled[term].standard_error)
            .minor()
            .percent("mi_missing_information", "Missing information", pooled[term].missing_information)
            .minor()
            .number("mi_df", "Imputed df", pooled[term].df)
            .minor()
            .p_value("mi_p_value", "Imputed p-value", imputed[term].map(|it| it.p_value))
            .minor()
    };
    report.table("coefficients", "Coefficients", (0..model.width()).map(row));
    let complete: Vec<_> = Coefficient::all(plain, 0.95, None).into_iter().map(Some).collect();
    let em: Vec<_> = em.iter().map(|&estimate| Some(Coefficient::new(estimate, f64::NAN, 0.95, None))).collect();
    coefficients::add_chart(
        report,
        model,
        &[("Complete rows, 95% interval", &complete), ("EM", &em), ("Imputed, 95% interval", &imputed)],
    );
}

const ABOUT: About = About {
    id: "data.impute",
    title: "Effect of missing values",
    question: "Does leaving out incomplete rows change the coefficients?",
    keywords: &["multiple imputation", "EM", "Rubin's rules", "complete case", "MAR"],
    help: Help {
        method: &[
            "The model is fitted three ways. The first uses only the rows that have every predictor.",
            "The second estimates a joint normal distribution of the response, the terms and any auxiliary columns by EM. A linear model \
             follows from its mean and covariance. A logit maximises the log-likelihood averaged over each row's gaps, by 20-point \
             Gauss-Hermite quadrature. A term's shift is this estimate's distance from the first, in the first's standard errors.",
            "The third is multiple imputation: `m` times, the normal distribution is estimated on a resample, the gaps are drawn from it \
             and the model is fitted. Rubin's rules give the variance `U + (1 + 1/m) B`, from the mean variance within the fits and the \
             variance between them.",
        ],
        reading: &[
            "The verdict is warn if a shift exceeds `max_shift`. The default of one standard error is our choice. With gaps, a pass \
             needs 20 complete rows.",
        ],
        limits: &[
            "Neither remedy helps if a gap depends on the missing value itself. Imputed values are not rounded or bounded. A row that \
             lacks the response or a categorical predictor is left out.",
        ],
        departures: &[
            "Cho et al. say that dropping incomplete rows is valid when data is missing at random. In general it is not, hence this check.",
        ],
        literature: &[
            literature::LITTLE_RUBIN,
            "Barnard and Rubin (1999), Small-sample degrees of freedom with multiple imputation.",
            literature::CHO,
        ],
    },
};
