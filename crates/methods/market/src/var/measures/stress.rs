use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::market::series::{self, Transform};
use plumbline_stats::market::unit_law::UnitLaw;

use super::scenarios::{self, ClassedPositions, Scenario, Scenarios};
use super::tail::{exceedance_chart, exceedance_curve};
use crate::history::{Days, History, HistoryTables};
use crate::portfolio::{self, Reading};
use crate::{checks, examples, settings, wording};

/// A smaller probability has no return period.
const LEAST_PROBABILITY: f64 = 1e-300;
/// Rarer scenarios are drawn at this chance, which keeps the rest of the chart readable.
const CHART_FLOOR: f64 = 1e-7;
const MOST_BARS: usize = 30;

pub(super) fn method() -> Method {
    let shocks = [("scenario", "scenario"), ("factor", "factor"), ("shock", "shock")];
    let example = examples::bond_book(&["gamma", "class", "maturity"]).table("scenarios", "rate_shocks.csv", &shocks);
    Method::new(ABOUT, run).example(example.option("horizon_days", 10))
}

tables! {
    struct Tables {
        main: Days = "History",
        positions: Option<ClassedPositions> = "Positions in the factors",
        scenarios: Option<Scenarios> = "Scenarios",
    }
}

/// Whether the law is Student's t; `None` for the history itself.
const DISTRIBUTIONS: &[(&str, &str, Option<bool>)] =
    &[("normal", "Normal", Some(false)), ("t", "Student's t", Some(true)), ("empirical", "The history itself", None)];

options! {
    struct Options {
        pnl_sign: f64 = settings::pnl_sign(),
        transform: Transform = settings::factor_transform(),
        level: f64 = settings::level(),
        horizon_days: u64 = settings::horizon_days().help("The days that a scenario takes."),
        data_horizon_days: u64 = Setting::whole("Days in a row of history").at_least(1.0).default(1),
        distribution: Option<bool> = Setting::choice("Distribution", DISTRIBUTIONS),
        df: f64 = settings::df(),
        window: Option<u64> = settings::window(),
        basis_point: f64 = Setting::number("One basis point")
            .above(0.0)
            .default(0.01)
            .help("0.01 if rates read as 4.5, and 0.0001 if they read as 0.045 or 4.5%.")
            .applies(Applies::WithInput("positions".into())),
        days_per_year: f64 = Setting::number("Trading days in a year").at_least(1.0).default(252).advanced(),
        remote_years: f64 = Setting::number("Years that count as remote").above(0.0).default(100).advanced(),
        fail_count: u64 = Setting::whole("Remote scenarios that fail").at_least(1.0).default(3).advanced(),
        gaps: Gaps = settings::gaps(),
    }
}

/// The VaR model's distribution of loss over the horizon.
struct Model {
    /// `None` if the model is the losses themselves.
    law: Option<UnitLaw>,
    name: String,
    sigma: f64,
    sorted: Vec<f64>,
}

impl Model {
    fn var(&self, level: f64) -> f64 {
        self.law.map_or_else(|| quantile::by_rank(&self.sorted, level), |law| self.sigma * law.var(level))
    }

    fn tail_probability(&self, loss: f64) -> f64 {
        let at_or_above = || self.sorted.len() - self.sorted.partition_point(|&other| other < loss);
        self.law
            .map_or_else(|| at_or_above() as f64 / self.sorted.len() as f64, |law| law.upper_tail(loss / self.sigma))
    }
}

struct Rated {
    scenario: Scenario,
    probability: f64,
    years: Option<f64>,
    is_remote: bool,
}

impl Rated {
    /// Follows "The model".
    fn rarity(&self) -> String {
        match self.years {
            None => "gives that no chance at all".to_owned(),
            Some(1e9..) => "expects that less than once in a billion years".to_owned(),
            Some(..1.0) => "expects that more than once a year".to_owned(),
            Some(years) => format!("expects that once in {} years", wording::roughly(years)),
        }
    }

    fn tone(&self) -> Tone {
        if self.scenario.is_standard {
            Tone::Muted
        } else if self.is_remote {
            Tone::Fail
        } else {
            Tone::Primary
        }
    }
}

fn run(tables: Tables, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let (losses, scenarios) = read(tables, &options, &mut report)?;
    let scale = (options.horizon_days as f64 / options.data_horizon_days as f64).sqrt();
    let sorted = quantile::sorted(losses.iter().map(|loss| scale * loss));
    let (law, name) = options.distribution.map(|is_student| settings::law(is_student, options.df)).unzip();
    if law.is_none() {
        checks::reaches_tail(sorted.len(), options.level, "level")?;
    }
    let mut model =
        Model { law, name: name.unwrap_or_else(|| "empirical".to_owned()), sigma: series::sd(&sorted), sorted };
    let var = model.var(options.level);
    let rate = |scenario: Scenario| {
        let probability = model.tail_probability(scenario.loss);
        let years = (probability >= LEAST_PROBABILITY)
            .then(|| options.horizon_days as f64 / (probability * options.days_per_year));
        Rated { scenario, probability, years, is_remote: years.is_none_or(|years| years >= options.remote_years) }
    };
    let rated: Vec<Rated> = scenarios.into_iter().map(rate).collect();
    let Some(worst) = worst_of(rated.iter()) else {
        let message = "There is no scenario. Give a table of scenarios, or a class for the positions to get the \
            standard shocks.";
        return Err(Error::invalid_plan(message).at_input("scenarios"));
    };

    let own: Vec<&Rated> = rated.iter().filter(|rated| !rated.scenario.is_standard).collect();
    let remote = own.iter().filter(|rated| rated.is_remote).count();
    let values = Record::new()
        .count("n", "Rows of history", losses.len())
        .number("sigma", "Standard deviation", model.sigma)
        .number("var", "VaR over the horizon", var)
        .text("worst_scenario", "Worst scenario", &worst.scenario.name)
        .number("worst_loss", "Worst loss in any scenario", worst.scenario.loss)
        .count("remote_scenarios", "Own scenarios rated remote", remote);
    let row = |rated: &Rated| {
        Record::new()
            .text("scenario", "Scenario", &rated.scenario.name)
            .term("kind", "Kind", if rated.scenario.is_standard { "standard" } else { "user" })
            .number("loss", "Loss", rated.scenario.loss)
            .decimal("var_multiple", "Times the VaR", moments::ratio(rated.scenario.loss, var))
            .decimal("sigmas", "Sigmas", rated.scenario.loss / model.sigma)
            .percent("tail_probability", "Chance", rated.probability)
            .number("return_period_years", "Once in … years", rated.years)
            .cell(Unit::Text, "remote", "Remote", Cell::Flag(rated.is_remote))
    };
    let (verdict, finding) = judge(&own, worst, &model, &options);
    if !own.is_empty() && own.iter().all(|rated| rated.scenario.loss <= 0.0) {
        report.doubt(
            "Check the signs of your scenarios: none of them loses money, so they put the model's tail to no test.",
        );
    }
    if let Some(names) = wording::named(
        "scenario",
        rated.iter().filter(|rated| rated.years.is_none()).map(|rated| rated.scenario.label()),
    ) {
        report.warn(
            "beyond_model",
            format!("The model gives no chance to the loss in {names}, so there is no return period."),
        );
    }
    report
        .conclude(verdict, finding)
        .headline(if own.is_empty() {
            format::counted(rated.len() as f64, "shock")
        } else {
            format!("{remote} of {} remote", own.len())
        })
        .values(values)
        .key_figures(&["worst_loss", "var", "remote_scenarios", "n"])
        .table("scenarios", "By scenario", rated.iter().map(row))
        .chart(tail_chart(&mut model, &rated, var, &options))
        .chart(loss_chart(&rated, var));
    Ok(report)
}

fn read(tables: Tables, options: &Options, report: &mut Report) -> Result<(Vec<f64>, Vec<Scenario>)> {
    let (positions, classes) = tables.positions.map(ClassedPositions::split).transpose()?.unzip();
    let reading = Reading { transform: options.transform, gaps: options.gaps, window: options.window };
    let history = History::read(HistoryTables { main: tables.main, positions }, options.pnl_sign, reading, report)?;
    let book = history.portfolio.as_ref();
    let mut all = tables.scenarios.map_or(Ok(Vec::new()), |table| scenarios::own(&table, book))?;
    if let Some((book, classes)) = book.zip(classes) {
        all.extend(scenarios::standard(book, &classes, options.basis_point, report)?);
    }
    portfolio::check_amounts(
        "The scenarios' losses",
        "scenarios",
        &all.iter().map(|scenario| scenario.loss).collect::<Vec<f64>>(),
    )?;
    Ok((history.losses, all))
}

/// The first on a tie.
fn worst_of<'a>(rated: impl Iterator<Item = &'a Rated>) -> Option<&'a Rated> {
    rated.reduce(|worst, next| if next.scenario.loss > worst.scenario.loss { next } else { worst })
}

fn judge(own: &[&Rated], worst: &Rated, model: &Model, options: &Options) -> (Verdict, String) {
    let var = model.var(options.level);
    let describe = |rated: &Rated| {
        let (name, loss) = (rated.scenario.label(), rated.scenario.loss);
        let multiple =
            if var > 0.0 { format!(", or {} times the VaR", format::fixed(loss / var, 1)) } else { String::new() };
        match loss > 0.0 {
            true => format!(
                "{name}, loses {}{multiple}; the {} model {}.",
                format::number(loss),
                model.name,
                rated.rarity()
            ),
            false => format!("{name}, loses nothing ({}).", format::number(loss)),
        }
    };
    let Some(worst_own) = worst_of(own.iter().copied()) else {
        return (Verdict::Info, format!("The worst standard shock, {}", describe(worst)));
    };
    let (remote, years) = (own.iter().filter(|rated| rated.is_remote).count(), wording::roughly(options.remote_years));
    let verdict = match remote as u64 {
        0 => Verdict::Pass,
        remote if remote >= options.fail_count => Verdict::Fail,
        _ => Verdict::Warn,
    };
    let how_many = if remote == 0 { "none".to_owned() } else { format::count(remote as f64) };
    let meaning = if remote == 0 { "" } else { " If such events are plausible, its tail is too thin." };
    let scenarios = format::counted(own.len() as f64, "scenario");
    (
        verdict,
        format!(
            "The VaR model rates {how_many} of your {scenarios} as rarer than once in {years} years.{meaning} Your \
             worst, {}",
            describe(worst_own)
        ),
    )
}

fn tail_chart(model: &mut Model, rated: &[Rated], var: f64, options: &Options) -> Chart {
    let curve = match model.law {
        None => exceedance_curve(&mut model.sorted, 0.5),
        Some(law) => {
            let worst = moments::extremes(rated.iter().map(|rated| rated.scenario.loss).chain([1.2 * var])).1;
            let end = worst.min(model.sigma * law.var(1.0 - CHART_FLOOR));
            (0..=120)
                .map(|step| end * f64::from(step) / 120.0)
                .map(|loss| (loss, model.tail_probability(loss)))
                .collect()
        }
    };
    let dots = |tone: Tone| {
        let chosen = rated.iter().filter(move |rated| rated.tone() == tone && rated.scenario.loss > 0.0);
        chosen.map(|rated| {
            Point::new(rated.scenario.loss, rated.probability.max(CHART_FLOOR)).with_label(format!(
                "{}: the model {}",
                rated.scenario.label(),
                rated.rarity()
            ))
        })
    };
    let remote = options.horizon_days as f64 / (options.remote_years * options.days_per_year);
    let is_cut = rated.iter().any(|rated| rated.probability < CHART_FLOOR);
    exceedance_chart("How rare the model thinks each loss is")
        .described(
            "The model's chance of each loss or more, on a logarithmic scale, with the scenarios that lose money.",
        )
        .layer(format!("The {} model", model.name), Mark::Line, Tone::Second, curve)
        .layer("Standard shock", Mark::Dots, Tone::Muted, dots(Tone::Muted))
        .layer("Your scenario", Mark::Dots, Tone::Primary, dots(Tone::Primary))
        .layer("Your scenario, remote", Mark::Dots, Tone::Fail, dots(Tone::Fail))
        .vertical("VaR", Tone::Muted, var)
        .horizontal(
            format!("Once in {} years", wording::roughly(options.remote_years)),
            Tone::Warn,
            Some(remote).filter(|chance| (CHART_FLOOR..1.0).contains(chance)),
        )
        .horizontal("This rare or rarer", Tone::Muted, is_cut.then_some(CHART_FLOOR))
}

fn loss_chart(rated: &[Rated], var: f64) -> Chart {
    let mut drawn: Vec<&Rated> = rated.iter().collect();
    drawn.arrange_by(|left, right| right.scenario.loss.total_cmp(&left.scenario.loss));
    drawn.truncate(MOST_BARS);
    let label =
        if drawn.len() < rated.len() { format!("The {MOST_BARS} worst scenarios") } else { "Scenario".to_owned() };
    let bars = drawn
        .iter()
        .enumerate()
        .map(|(place, rated)| Point::from((place, rated.scenario.loss)).with_tone(rated.tone()));
    Chart::new(
        "Loss by scenario",
        Axis::categories(label, drawn.iter().map(|rated| rated.scenario.label())),
        Axis::linear("Loss (a profit is negative)", Unit::Number),
    )
    .described("Each scenario's loss against the VaR, worst first.")
    .layer("", Mark::Bars, Tone::Primary, bars)
    .horizontal("VaR", Tone::Second, var)
}

const ABOUT: About = About {
    id: "var.stress",
    title: "Stress losses against the VaR",
    question: "How rare does the VaR model think each stress loss is?",
    keywords: &["stress test", "scenario", "return period", "Derivatives Policy Group", "standard shocks"],
    help: Help {
        method: &[
            wording::HISTORY_HELP,
            "The history's losses are multiplied by `√(horizon_days / data_horizon_days)`. The model is a normal or a \
             t with mean 0 and their standard deviation, or those losses themselves. A scenario whose loss or more \
             has chance `P` comes once in `horizon_days / (P days_per_year)` years, and is remote from `remote_years` \
             on.",
            "Your own scenarios are losses, or shocks on which the portfolio is revalued. A class in the positions \
             adds the Derivatives Policy Group's shocks, each up and down: rates by 100 basis points, the slope of \
             the curve by 25, both together, equities by 10%, exchange rates by 6%, volatilities by 20% of their \
             level, and spreads by 20 basis points. A shock moves the factor's last level, and the factor's transform \
             turns that into a change. With no transform, the change is the basis points or the fraction itself.",
        ],
        reading: &[
            "Your scenarios are taken to be recent or plausible events. The verdict is pass if none is remote, fail if \
             `fail_count` or more are, and warn otherwise. If none of them loses money, it is \
             inconclusive. The standard shocks are shown but not judged.",
        ],
        limits: &[
            "A return period of thousands of years describes the model's tail and not the market. The empirical model \
             gives no chance to a loss beyond its worst. Large shocks strain a delta-gamma revaluation.",
        ],
        departures: &[
            "Cho et al. give the return period in trading days, and we turn it into years. They give the size of the \
             twist but not its shape: ours is linear in maturity, from −12.5 basis points at one end to +12.5 at the \
             other.",
        ],
        literature: &["Derivatives Policy Group (1995), Framework for voluntary oversight.", wording::CHO],
    },
};
