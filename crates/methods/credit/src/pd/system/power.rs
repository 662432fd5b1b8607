use plumbline_method::common::ranking::share_axis;
use plumbline_method::common::{grades, guards, loans};
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::credit::power::{Demand, Power};
use plumbline_stats::data::moments;

use crate::wording;

/// Each correlated test takes dozens of integrals.
const MOST_CORRELATED_GRADES: usize = 500;
/// The power curves are of the portfolio and of this many grades, spread over the scale.
const MOST_CURVES: usize = 5;
const CURVE_STEPS: u32 = 50;

pub(super) fn method() -> Method {
    let roles = [("pd", "pd"), ("grade", "grade"), ("count", "obligors")];
    Method::simulating(ABOUT, run).example(Example::new(loans::CORPORATE_GRADES).main("corporate_grades.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor, or per group of obligors with a count. No outcomes are needed." {
        pd: Vec<f64> = loans::pd_role(),
        grade: Option<Labels> = loans::grade_role().needed_to_suggest().optional(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

options! {
    struct Options {
        power: f64 = Setting::fraction("Power").at_least(0.5).default(0.8).help("The chance of rejection that counts as detecting an error."),
        material_ratio: f64 = Setting::material_ratio(1.5).help("The error for which the power and the obligors needed are given."),
        asset_correlation: f64 = loans::asset_correlation_option(),
        alpha: f64 = Setting::alpha(),
        adjust: bool = Setting::flag("Allow for the number of tests")
            .default(true)
            .help("Shares the significance level among the grades and the portfolio.")
            .applies(Applies::WithRole("grade".into())),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// The portfolio or a grade.
struct Tested {
    label: String,
    totals: Totals,
    power: Power,
}

impl Tested {
    fn detectable_ratio(&self) -> Option<f64> {
        self.power.detectable_pd.map(|pd| pd / self.totals.pd)
    }

    fn record(&self) -> Record {
        loans::mapped_totals_record(&self.totals, false)
            .count("critical_value", "Rejects from", self.power.critical_value)
            .percent("size", "True size", self.power.size)
            .minor()
            .percent("detectable_pd", "Detectable PD", self.power.detectable_pd)
            .decimal("detectable_ratio", "Detectable ratio", self.detectable_ratio())
            .percent("material_power", "Power at a material error", self.power.material_power)
            .count("obligors_needed", "Obligors needed", self.power.obligors_needed)
    }
}

async fn run(loans: Loans, options: Options, simulator: Simulator) -> Result<Report> {
    let Options { power, material_ratio, asset_correlation, .. } = options;
    let obligors = loans::obligors(&loans.rows, loans.count.as_deref(), None, Some(&loans.pd))?;
    guards::check_pds(&loans.rows, &obligors)?;
    let graded = loans
        .grade
        .as_ref()
        .map(|labels| grades::graded(&loans.rows, &obligors, labels, options.grade_order.as_deref()));
    let (graded, scale) = graded.transpose()?.unzip();
    let mut sets = vec![grades::Grade { label: "Portfolio".to_owned(), totals: obligors.totals() }];
    sets.extend(graded.into_iter().flatten());
    if asset_correlation > 0.0 && sets.len() > MOST_CORRELATED_GRADES + 1 {
        let message =
            "With a correlation this takes at most 500 grades. Merge grades, or set the asset correlation to 0.";
        return Err(Error::limit_exceeded(message).at_role("main", "grade"));
    }

    let alpha = if options.adjust { options.alpha / sets.len() as f64 } else { options.alpha };
    let demand = Demand { alpha, asset_correlation, power, material_ratio };
    let per_chunk = if asset_correlation > 0.0 { 4 } else { 1000 };
    let powers = simulator.each(&sets, per_chunk, |set| demand.power_for(&set.totals)).await?;
    let tested: Vec<Tested> = sets
        .into_iter()
        .zip(powers)
        .map(|(set, power)| Tested { label: set.label, totals: set.totals, power })
        .collect();
    let (portfolio, by_grade) = (&tested[0], &tested[1..]);

    let mut report = Report::default();
    report
        .conclude(Verdict::Info, finding(portfolio, by_grade, &demand))
        .headline(
            portfolio
                .detectable_ratio()
                .map_or("no power".to_owned(), |ratio| format!("sees {}×", format::fixed(ratio, 2))),
        )
        .values(
            Record::new()
                .count("n", "Rows used", loans.rows.count())
                .percent("test_alpha", "Level of each test", alpha)
                .and(portfolio.record()),
        )
        .key_figures(&["obligors", "pd", "detectable_ratio", "material_power", "test_alpha"]);
    if let Some(scale) = scale {
        report.table(
            "grades",
            "By grade",
            by_grade.iter().map(|grade| Record::new().text("grade", "Grade", &grade.label).and(grade.record())),
        );
        scale.record_in(&mut report);
    }
    if by_grade.iter().any(|grade| grade.detectable_ratio().is_some()) {
        report.chart(ratio_chart(by_grade, &demand));
    }
    report.chart(curves(portfolio, by_grade, &demand)?);

    let is_blind = |set: &&Tested| set.power.detectable_pd.is_none();
    let blind = wording::named("grade", by_grade.iter().filter(is_blind).map(|grade| &grade.label));
    if let Some(names) = blind.or_else(|| is_blind(&portfolio).then(|| "the portfolio".to_owned())) {
        report.warn(
            "test_cannot_reject",
            format!("In {names}, the test would not reject even if every obligor defaulted."),
        );
    }
    Ok(report)
}

fn finding(portfolio: &Tested, by_grade: &[Tested], demand: &Demand) -> String {
    let (power, material) = (format::level(demand.power), guards::times(demand.material_ratio));
    let size = format::counted(portfolio.totals.obligors, "obligor");
    let of_portfolio = match portfolio.detectable_ratio() {
        Some(ratio) => format!(
            "With {size}, the portfolio's test detects a true rate of {} the PD with {power} power.",
            guards::times(ratio)
        ),
        None => format!("With {size}, the portfolio's test can never reject."),
    };
    let weak: Vec<&String> =
        by_grade.iter().filter(|grade| grade.power.material_power < demand.power).map(|grade| &grade.label).collect();
    let of_grades = match wording::named("grade", &weak) {
        _ if by_grade.is_empty() => return of_portfolio,
        None => format!("A true rate of {material} the PD would be detected in every grade."),
        Some(names) => {
            let names = if weak.len() == by_grade.len() { "any grade".to_owned() } else { names };
            format!(
                "A true rate of {material} the PD would not be reliably detected in {names}, so no rejection there proves little."
            )
        }
    };
    format!("{of_portfolio} {of_grades}")
}

fn ratio_chart(by_grade: &[Tested], demand: &Demand) -> Chart {
    let dot = |(place, grade): (usize, &Tested)| Some(Point::from((place, grade.detectable_ratio()?)));
    let x = Axis::categories("Grade", by_grade.iter().map(|grade| &grade.label));
    Chart::new(
        format!("The error that is detected with {} power", format::level(demand.power)),
        x,
        Axis::logarithmic("True rate over PD", Unit::Number),
    )
    .described("For each grade, how many times its PD the true default rate must be for the test to detect it.")
    .layer("", Mark::Dots, Tone::Primary, by_grade.iter().enumerate().filter_map(dot))
    .horizontal("Material", Tone::Warn, demand.material_ratio)
}

fn curves(portfolio: &Tested, by_grade: &[Tested], demand: &Demand) -> Result<Chart> {
    let stride = by_grade.len().div_ceil(MOST_CURVES).max(1);
    let shown: Vec<&Tested> = std::iter::once(portfolio).chain(by_grade.iter().rev().step_by(stride).rev()).collect();
    let (_, furthest) =
        moments::extremes(shown.iter().filter_map(|set| set.detectable_ratio()).chain([demand.material_ratio]));
    let mut chart = Chart::new("Power curves", Axis::logarithmic("True rate over PD", Unit::Number), share_axis("Chance of rejection"))
        .described("The chance that the test rejects as the true default rate rises above the PD, for the portfolio and some of the grades.")
        .horizontal("Power asked for", Tone::Muted, demand.power);
    for (index, set) in shown.into_iter().enumerate() {
        // Large sets rise steeply near 1, so the steps are shortest there.
        let ratios =
            (0..=CURVE_STEPS).map(|step| (1.5 * furthest).powf((f64::from(step) / f64::from(CURVE_STEPS)).powi(2)));
        let point = |ratio: f64| {
            Ok((ratio, demand.chance_of_rejection(&set.totals, set.power.critical_value, ratio).converged()?))
        };
        let name = if index == 0 { set.label.clone() } else { format!("Grade {}", format::shortened(&set.label, 20)) };
        chart = chart.layer(name, Mark::Line, Tone::series(index), ratios.map(point).collect::<Result<Vec<_>>>()?);
    }
    Ok(chart)
}

const ABOUT: About = About {
    id: "pd.power",
    title: "Power of the PD tests",
    question: "How large an understatement could each grade's binomial test detect?",
    keywords: &["sample size", "minimum detectable effect", "type II error", "statistical power", "obligors needed"],
    help: Help {
        method: &[
            "For the portfolio and each grade, the test rejects from the least `k` defaults whose tail at the PD is below the test's level. \
             That level is `alpha / (1 + grades)`, the strictest step of Holm's method, or `alpha` if the number of tests is not allowed \
             for. The tails are those of the binomial test, correlated if an asset correlation is set.",
            "The detectable PD is the true rate at which `k` or more defaults have the chance `power`. It is empty if no number of \
             defaults would reject.",
            "With `m` the material multiple of the PD `p`, the obligors needed are \
             `((Φ⁻¹(1 − level) √(p (1 − p)) + Φ⁻¹(power) √(m (1 − m))) / (m − p))²`. With a correlation no number may be enough, and none is given.",
        ],
        reading: &[
            "Where the detectable ratio is far above what is material, a test that does not reject says little. Merge such grades, or pool \
             several years. Nothing is tested here.",
        ],
        limits: &[
            "All the rows are taken as one period, and each obligor is given its grade's mean PD. The obligors needed come from the normal \
             approximation, and are too few where only a handful of defaults is expected. PDs of 0 or 1 are refused.",
        ],
        departures: &[],
        literature: &[wording::BASEL_STUDIES],
    },
};
