use plumbline_method::prelude::*;
use plumbline_stats::market::chain::{Chain, Reach, Stage};
use plumbline_stats::market::regression::Regression;

use super::chain_report::{self, Findings, Tolerance};
use super::equations::{self, Named};
use crate::series_input::Column;
use crate::{checks, portfolio, wording};

/// The corners double with each one.
const MOST_INTERMEDIATES: usize = 10;
const MOST_SCENARIOS: usize = 100_000;

pub(super) fn method() -> Method {
    let drivers = [("drivers", "GDP growth"), ("drivers", "income growth")];
    let model = [
        ("response", "unemployment change"),
        ("intermediates", "consumption growth"),
        ("intermediates", "investment growth"),
    ];
    let example = Example::new(
        "US quarterly series, 1959 to 2009 (Bureau of Economic Analysis, Bureau of Labor \
        Statistics), with synthetic scenarios.",
    )
    .main("us_macro.csv", &[&model[..], &drivers].concat())
    .table("links", "macro_links.csv", &[("intermediate", "intermediate"), ("driver", "driver")])
    .table("scenarios", "macro_scenarios.csv", &[&[("scenario", "scenario")], &drivers[..]].concat());
    Method::simulating(ABOUT, run).example(example.option("tolerance_width", 2))
}

columns! {
    struct History as "One row per period of history." {
        response: Vec<f64> = Role::number("Response").help("What the chain forecasts in the end."),
        intermediates: Named = Role::number("Intermediates").help("Predicted from the drivers, and in turn predicting \
            the response. At most 10.").several(),
        drivers: Named = Role::number("Drivers").help("The macro variables that a scenario sets.").several(),
        direct: Option<Named> = Role::number("Direct predictors")
            .help("Further predictors of the response that a scenario sets.")
            .several()
            .optional(),
    }
}

columns! {
    struct Links as "One row per driver of an intermediate. An intermediate that is not listed takes every driver." {
        intermediate: Labels = Role::identifier("Intermediate").named_exactly(&["intermediate"]),
        driver: Labels = Role::identifier("Driver").named_exactly(&["driver"]),
    }
}

columns! {
    struct Scenarios as "One row per scenario, or per scenario and period." {
        scenario: Labels = Role::identifier("Scenario").named(&["scenario"]),
        drivers: Named = Role::number("Drivers").help("In the same order as in the history.").several(),
        direct: Option<Named> = Role::number("Direct predictors")
            .help("In the same order as in the history.")
            .several()
            .optional(),
    }
}

tables! {
    struct Tables {
        main: History = "History",
        scenarios: Option<Scenarios> = "Scenarios",
        links: Option<Links> = "Links",
    }
}

options! {
    struct Options {
        tolerance_width: Option<f64> = Setting::number("Acceptable range")
            .above(0.0)
            .help("Its full width, in the units of the response.")
            .optional(),
        relative_tolerance: Option<f64> = Setting::fraction("Or a relative tolerance")
            .at_most(100.0)
            .help("To each side of a scenario's forecast.")
            .optional(),
        confidence: f64 = Setting::confidence(),
        distribution: bool = equations::distribution_option(),
        pass_index: f64 = Setting::number("Index that passes").above(0.0).default(1.33).advanced(),
        warn_index: f64 = Setting::number("Index below which it fails").above(0.0).default(1).advanced(),
        alpha: f64 = Setting::alpha(),
    }
}

impl Options {
    fn tolerance(&self) -> Result<Tolerance> {
        if self.tolerance_width.is_some() && self.relative_tolerance.is_some() {
            return Err(Error::invalid_option("Give an acceptable range or a relative tolerance, not both.")
                .at_option("relative_tolerance"));
        }
        if self.warn_index > self.pass_index {
            return Err(Error::invalid_option(
                "The index below which the chain fails is above the one that passes. Change one of them.",
            )
            .at_option("warn_index"));
        }
        Ok(Tolerance {
            width: self.tolerance_width,
            relative: self.relative_tolerance,
            pass: self.pass_index,
            warn: self.warn_index,
        })
    }
}

async fn run(Tables { main, scenarios, links }: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let (tolerance, mut report) = (options.tolerance()?, Report::default());
    if main.intermediates.len() > MOST_INTERMEDIATES {
        let message =
            format!("There are {} intermediates, and the limit is 10. Choose fewer.", main.intermediates.len());
        return Err(Error::limit_exceeded(message).at_role("main", "intermediates"));
    }
    let none = Named::new();
    let direct = main.direct.as_ref().unwrap_or(&none);
    if let Some(scenarios) = &scenarios {
        equations::check_match("scenarios", "drivers", &main.drivers, &scenarios.drivers, &mut report)?;
        equations::check_match("scenarios", "direct", direct, scenarios.direct.as_ref().unwrap_or(&none), &mut report)?;
        scenarios.rows.require(1)?;
    }

    let (response, drivers) = (
        Column::one(&main.rows, "response", &main.response),
        Column::several("drivers", &main.drivers).collect::<Vec<_>>(),
    );
    let (mut stages, mut terms) = (Vec::new(), Vec::new());
    for (intermediate, linked) in
        Column::several("intermediates", &main.intermediates).zip(linked_drivers(&main, links.as_ref())?)
    {
        let predictors: Vec<Column> = linked.iter().map(|&driver| drivers[driver]).collect();
        stages.push(Stage { equation: equations::fit(intermediate, &predictors)?, drivers: linked });
        terms.push((intermediate.name, predictors.iter().map(|column| column.name).collect()));
    }
    let predictors: Vec<Column> =
        Column::several("intermediates", &main.intermediates).chain(Column::several("direct", direct)).collect();
    let reach = Reach { confidence: options.confidence, uses_t: options.distribution };
    let chain = Chain::new(stages, equations::fit(response, &predictors)?, reach);
    terms.push((response.name, predictors.iter().map(|column| column.name).collect()));

    let mut forecasts = Vec::new();
    if let Some(scenarios) = &scenarios {
        let (count, cost) = (scenarios.rows.count(), (100 + predictors.len().pow(2) as u64) << chain.stages.len());
        let load = f64::max(count as f64 / MOST_SCENARIOS as f64, count as f64 * cost as f64 / 3e10);
        checks::within_limit(load, "Use fewer scenarios or fewer intermediates.")
            .map_err(|error| error.at_input("scenarios"))?;
        let (drivers, direct) = (&scenarios.drivers, scenarios.direct.as_ref().unwrap_or(&none));
        let forecast =
            |&row: &usize| Ok(chain.forecast(&equations::row_of(drivers, row), &equations::row_of(direct, row)));
        let found = simulator.each(&(0..count).collect::<Vec<usize>>(), 20_000_000 / cost, forecast).await?;
        forecasts =
            (0..count).map(|row| scenarios.scenario.names[scenarios.scenario.code(row)].as_str()).zip(found).collect();
    }
    let others: Vec<Column> =
        drivers.iter().filter(|driver| direct.iter().all(|(name, _)| name != driver.name)).copied().collect();
    let bypass_p_value = (!others.is_empty()).then(|| bypass_p_value(&chain, response, &predictors, &others));
    let findings = Findings {
        chain: &chain,
        terms,
        forecasts,
        tolerance,
        bypass_p_value,
        alpha: options.alpha,
        confidence: options.confidence,
    };
    chain_report::fill(&findings, &mut report);
    Ok(report)
}

/// For each intermediate, the positions of its drivers.
fn linked_drivers(main: &History, links: Option<&Links>) -> Result<Vec<Vec<usize>>> {
    let names = |columns: &Named| columns.iter().map(|(name, _)| name.clone()).collect::<Vec<String>>();
    let mut linked = vec![Vec::new(); main.intermediates.len()];
    if let Some(links) = links {
        let intermediates = portfolio::look_up(
            &links.rows,
            "intermediate",
            &links.intermediate,
            &names(&main.intermediates),
            "chosen intermediates",
        )?;
        let drivers =
            portfolio::look_up(&links.rows, "driver", &links.driver, &names(&main.drivers), "chosen drivers")?;
        intermediates.into_iter().zip(drivers).for_each(|(intermediate, driver)| linked[intermediate].push(driver));
    }
    let in_role_order = |listed: Vec<usize>| {
        (0..main.drivers.len()).filter(|driver| listed.is_empty() || listed.contains(driver)).collect()
    };
    Ok(linked.into_iter().map(in_role_order).collect())
}

/// NaN if the response cannot be fitted on the drivers as well.
fn bypass_p_value(chain: &Chain, response: Column, predictors: &[Column], drivers: &[Column]) -> f64 {
    let design = predictors.iter().chain(drivers).map(|column| column.values.to_vec()).collect();
    Regression::fit(response.values, true, design)
        .map_or(f64::NAN, |wider| wider.test_against(chain.last.regression.sse, drivers.len() as f64).1)
}

const ABOUT: About = About {
    id: "stress.chain",
    title: "Uncertainty of chained regressions",
    question: "How uncertain is a stress forecast when regressions feed a regression?",
    keywords: &[
        "system uncertainty",
        "error propagation",
        "CCAR",
        "satellite model",
        "capability index",
        "macro scenario",
    ],
    help: Help {
        method: &[
            "Each intermediate is regressed on its drivers, and the response on the actual intermediates and any \
             direct predictors. Let `a` be the response's slopes on the intermediates, `r` its residual standard \
             error, and `C` the covariance of the intermediates' residuals. The system sd is `√(r² + Σ a[i]² \
             C[i,i])`, and the correlated sd `√(r² + a′Ca)`. The chain RMSE is that of the response predicted from \
             the fitted intermediates.",
            equations::HELP,
            "In a scenario the response is predicted at the predicted intermediates. With `b[i] = a[i] √(1 + h[i])`, \
             its standard error is `√(the last stage's error² + b′Cb)`, and the interval uses the fewest degrees of \
             freedom of any equation. The corner interval spans the last stage's intervals at every combination of \
             the intermediates' interval ends.",
            "The capability index is the acceptable range over six standard errors. With a relative tolerance the \
             range is twice that share of each scenario's forecast. The bypass test is the F test of adding the \
             drivers to the response's equation.",
        ],
        reading: &[
            "With a tolerance, the lowest index decides: pass from `pass_index`, fail below `warn_index`, and warn \
             between. On under 30 rows an index that would pass is inconclusive. Without a tolerance the method only \
             measures.",
            "If the bypass test rejects, the drivers act on the response in ways that the chain lacks, and no \
             interval here allows for that.",
        ],
        limits: &[
            "The errors are taken as independent over time and of steady variance, and the equations as still true in \
             the stress. The standard error is a first-order one. The corner interval is a cautious bound with no \
             stated cover. A relative tolerance cannot be met by a forecast near zero.",
        ],
        departures: &[
            equations::DEPARTURE_HELP,
            "Their sum of variances, our system sd, leaves out the error in the coefficients, extrapolation, and \
             correlation between the intermediates. Each scenario's standard error has all three.",
        ],
        literature: &[wording::CHO],
    },
};
