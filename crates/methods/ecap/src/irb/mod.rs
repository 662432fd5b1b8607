mod reconciliation;

use plumbline_method::common::basel::asset_classes::{self, CLASSES};
use plumbline_method::common::basel::formula::{self, Exposure, Formula};
use plumbline_method::common::limits::check_column_size;
use plumbline_method::common::{basel, uncompared};
use plumbline_method::prelude::*;
use plumbline_stats::capital::basel::AssetClass;
use plumbline_stats::capital::share;
use plumbline_stats::data::moments::Sum;

use super::{checks, roles, settings, wording};

const MOST_LISTED: usize = 10_000;
const MOST_SEGMENTS: usize = 100_000;
const MOST_BARS: usize = 40;

pub(crate) fn method() -> Method {
    let same = ["ead", "pd", "lgd", "asset_class", "maturity", "sales"].map(|role| (role, role));
    let roles = [&same[..], &[("segment", "sector"), ("production_rwa", "reported_rwa")]].concat();
    let example = Example::new("A synthetic corporate loan book in thousands of euros. Some reported RWAs are wrong.");
    Method::new(ABOUT, run).example(example.main("loan_book.csv", &roles))
}

columns! {
    struct Book as "One row per exposure." {
        ead: Vec<f64> = basel::ead_role(),
        pd: Vec<f64> = roles::pd().help("Over one year. A PD of 1 marks a defaulted exposure."),
        lgd: Vec<f64> = basel::lgd_role(),
        asset_class: Option<Labels> = formula::asset_class_role(),
        segment: Option<Labels> = roles::segment().help("Without it, totals are by asset class.").optional(),
        maturity: Option<Vec<f64>> = formula::maturity_role(),
        maturity_exempt: Option<Vec<f64>> = Role::outcome("Exempt from the maturity floor")
            .help("Yes where the maturity may be under one year, as for repos and short trade finance. Blank is no.")
            .named(&["maturity_exempt", "maturity_floor_exempt", "floor_exempt", "short_term_exempt"])
            .named_exactly(&["exempt"])
            .keeping_blanks()
            .optional(),
        sales: Option<Vec<f64>> = formula::sales_role(),
        elbe: Option<Vec<f64>> = Role::probability("ELBE")
            .help("The best estimate of a defaulted exposure's loss rate. Blank is its LGD.")
            .named(&["elbe"])
            .keeping_blanks()
            .optional(),
        production_rwa: Option<Vec<f64>> = Role::number("The bank's RWA").named(&["rwa", "risk_weighted_assets"]).optional(),
    }
}

options! {
    struct Options {
        asset_class: AssetClass = formula::asset_class_option(),
        maturity: f64 = formula::maturity_option(),
        pd_floor: Option<f64> = formula::pd_floor_option(),
        scaling: f64 = formula::scaling_option(),
        level: f64 = basel::level_option().advanced(),
        tolerance: f64 = settings::limit("Tolerance", 0.001)
            .help("How far the bank's RWA may be from ours, beyond 0.01 for rounding.")
            .applies(Applies::WithRole("production_rwa".into())),
        without_production: Verdict = uncompared::option(),
    }
}

#[derive(Clone, Default)]
struct Totals {
    count: usize,
    ead: Sum,
    expected_loss: Sum,
    capital: Sum,
}

impl Totals {
    fn add(&mut self, exposure: &Exposure) {
        self.count += 1;
        self.ead.add(exposure.ead);
        self.expected_loss.add(exposure.expected_loss);
        self.capital.add(exposure.k * exposure.ead);
    }

    fn rwa(&self) -> f64 {
        12.5 * self.capital.value()
    }

    fn record(&self) -> Record {
        Record::new()
            .count("n", "Exposures", self.count)
            .number("ead", "Exposure", self.ead.value())
            .number("expected_loss", "Expected loss", self.expected_loss.value())
            .number("capital", "Capital", self.capital.value())
            .number("rwa", "RWA", self.rwa())
    }
}

fn run(book: Book, options: Options) -> Result<Report> {
    book.rows.require(1)?;
    check_column_size(book.rows.column("ead"), "ead", &book.ead)?;
    let reported = book.production_rwa.as_deref();
    check_column_size(book.rows.column("production_rwa"), "production_rwa", reported.unwrap_or_default())?;
    let exposures = assess(&book, &options)?;
    let (segments, mut all) = (by_segment(&book, &exposures)?, Totals::default());
    exposures.iter().for_each(|exposure| all.add(exposure));

    let floored = exposures.iter().zip(&book.pd).filter(|&(exposure, &pd)| exposure.pd > pd).count();
    let risk_weight = share(all.rwa(), all.ead.value());
    let values = (all.record())
        .percent("risk_weight", "Average risk weight", risk_weight)
        .count("floored", "PDs raised to the floor", floored)
        .count("defaulted", "Defaulted exposures", book.pd.iter().filter(|&&pd| pd == 1.0).count());
    let weight = if risk_weight.is_nan() {
        String::new()
    } else {
        format!(", an average risk weight of {}", format::percent(risk_weight))
    };
    let figures = format!(
        "The Basel formula gives capital of {} and RWA of {} on an exposure of {}{weight}.",
        format::number(all.capital.value()),
        format::number(all.rwa()),
        format::number(all.ead.value()),
    );

    let mut report = Report::default();
    report
        .headline(format!("RWA {}", wording::short_amount(all.rwa())))
        .values(values)
        .key_figures(&["capital", "rwa", "production_rwa", "risk_weight", "expected_loss"])
        .table(
            "segments",
            "By segment",
            segments.iter().map(|(name, totals)| Record::new().text("segment", "Segment", *name).and(totals.record())),
        );
    match reported {
        Some(reported) => {
            reconciliation::reconcile(&mut report, &book, &exposures, reported, options.tolerance, &figures);
        }
        None => uncompared::conclude(options.without_production, "RWA", &figures, &mut report),
    }
    let shown = checks::shown_rows(&mut report, "exposures", exposures.len(), MOST_LISTED);
    let listed = exposures[..shown].iter().enumerate().map(|(row, exposure)| {
        Record::new()
            .count("row", "Row", book.rows.data_row(row))
            .percent("asset_correlation", "Asset correlation", exposure.terms.map(|terms| terms.correlation))
            .decimal(
                "maturity_adjustment",
                "Maturity adjustment",
                exposure.terms.map(|terms| terms.maturity_adjustment),
            )
            .percent("k", "K", exposure.k)
            .percent("risk_weight", "Risk weight", 12.5 * exposure.k)
            .number("capital", "Capital", exposure.k * exposure.ead)
            .number("rwa", "RWA", exposure.rwa())
    });
    report.folded_table("exposures", "By exposure", listed).chart(segment_chart(segments));
    if let Some(chart) = weight_chart(&exposures) {
        report.chart(chart);
    }
    Ok(report)
}

fn assess(book: &Book, options: &Options) -> Result<Vec<Exposure>> {
    let columns = formula::Columns {
        rows: &book.rows,
        ead: &book.ead,
        pd: &book.pd,
        lgd: &book.lgd,
        asset_class: book.asset_class.as_ref(),
        maturity: book.maturity.as_deref(),
        maturity_exempt: book.maturity_exempt.as_deref(),
        sales: book.sales.as_deref(),
        elbe: book.elbe.as_deref(),
    };
    let Options { asset_class, maturity, pd_floor, scaling, level, .. } = *options;
    let formula = Formula::new(columns, formula::Rules { asset_class, maturity, pd_floor, scaling, level })?;
    Ok(book.pd.iter().enumerate().map(|(row, &pd)| formula.exposure(row, pd)).collect())
}

fn by_segment<'a>(book: &'a Book, exposures: &[Exposure]) -> Result<Vec<(&'a str, Totals)>> {
    let names: Vec<&str> = match &book.segment {
        Some(labels) => labels.names.iter().map(String::as_str).collect(),
        None => CLASSES.iter().map(|class| class.0).collect(),
    };
    checks::affordable(names.len() as f64, MOST_SEGMENTS as f64, "The segments", "Choose a column with fewer labels.")?;
    let mut totals = vec![Totals::default(); names.len()];
    for (row, exposure) in exposures.iter().enumerate() {
        let place =
            book.segment.as_ref().map_or_else(|| asset_classes::place_of(exposure.class), |labels| labels.code(row));
        totals[place].add(exposure);
    }
    Ok(names.into_iter().zip(totals).filter(|(_, totals)| totals.count > 0).collect())
}

fn weight_chart(exposures: &[Exposure]) -> Option<Chart> {
    let mut chart = Chart::new(
        "Risk weight by PD",
        Axis::logarithmic("PD", Unit::Percent),
        Axis::linear("Risk weight", Unit::Percent),
    )
    .described("Each performing exposure's risk weight against its PD. At one PD, LGD and maturity make the spread.");
    for class in CLASSES {
        let own: Vec<&Exposure> =
            exposures.iter().filter(|one| one.class == class.2 && one.terms.is_some() && one.pd > 0.0).collect();
        let kept = charts::dots_worth_drawing(own.len(), |index| (own[index].pd.ln(), own[index].k));
        let tone = Tone::series(chart.layers.len());
        chart =
            chart.layer(class.1, Mark::Dots, tone, kept.into_iter().map(|index| (own[index].pd, 12.5 * own[index].k)));
    }
    Some(chart).filter(|chart| !chart.layers.is_empty())
}

fn segment_chart(mut segments: Vec<(&str, Totals)>) -> Chart {
    let mut title = "Capital by segment".to_owned();
    if segments.len() > MOST_BARS {
        segments.arrange_by(|left, right| right.1.capital.value().total_cmp(&left.1.capital.value()));
        segments.truncate(MOST_BARS);
        title = format!("Capital of the {MOST_BARS} largest segments");
    }
    let bars = |amount: fn(&Totals) -> f64| segments.iter().map(move |segment| amount(&segment.1)).enumerate();
    Chart::new(
        title,
        Axis::categories("", segments.iter().map(|segment| segment.0)),
        Axis::linear("Amount", Unit::Number),
    )
    .described("Each segment's Basel capital beside its expected loss.")
    .layer("Capital", Mark::Bars, Tone::Primary, bars(|totals| totals.capital.value()))
    .layer("Expected loss", Mark::Bars, Tone::Muted, bars(|totals| totals.expected_loss.value()))
}

const ABOUT: About = About {
    id: "ecap.irb",
    title: "Basel IRB capital",
    question: "What capital does the Basel formula give, and does the bank's RWA agree?",
    keywords: &["RWA", "risk weight", "Basel", "ASRF", "regulatory capital", "Pillar 1", "SME", "maturity adjustment"],
    help: Help {
        method: &[
            "With `p` the PD after its floor, `Φ` the normal distribution function and `G` its inverse, capital per unit \
             of exposure is `K = scaling × adjustment × LGD × (Φ((G(p) + √ρ G(level)) / √(1 − ρ)) − p)`, and not below 0. \
             The risk weight is `12.5 K` and the expected loss rate is `p × LGD`.",
            "Write `B(k, low, high) = w low + (1 − w) high`, with `w = (1 − exp(−k p)) / (1 − exp(−k))`. The correlation \
             `ρ` of a corporate is `B(50, 0.12, 0.24) − 0.04 (50 − S) / 45`, with its sales `S` held to 5 to 50 million \
             euros. It is `B(50, 0.12, 0.24)` for `sovereign` and `bank`, 1.25 times that for `financial`, `B(50, 0.12, \
             0.30)` for `hvcre`, 0.15 for `mortgage`, 0.04 for `revolving` and `transactor`, and `B(35, 0.03, 0.16)` \
             for `other_retail`.",
            "The PD floor is 0.05%, but 0.1% for `revolving`, and `sovereign` has none. A `transactor` is revolving \
             retail that is repaid in full every month, and keeps 0.05%. A floor that you give serves all classes.",
            "The maturity adjustment is 1 for the four retail classes. For the others it is `(1 + (M − 2.5) b) / (1 − \
             1.5 b)`, with `M` held to 1 to 5 years and `b = (0.11852 − 0.05478 ln p)²`. For an exposure that is \
             marked as exempt, `M` may be as short as one day.",
            "Maturities are in years and sales in millions of euros. If a column looks like months or days, or like \
             euros or thousands, the analysis stops and asks for its unit. The answer is the column's `scale`.",
            "A defaulted exposure has `K = max(0, LGD − ELBE)`, unscaled, and its expected loss rate is the ELBE.",
        ],
        reading: &[
            "With the bank's RWA, the verdict is fail if any row differs from ours by more than the tolerance plus 0.01. \
             Differences that gather in one class or range of PDs point to a missing multiplier or floor.",
            "The formula has one risk factor and no large names. `ecap.simulate` shows what concentration adds to it \
             and what several sectors take away.",
        ],
        limits: &[
            "PD, LGD and EAD are taken as given. There are no LGD or EAD floors, guarantees, supporting factors, \
             slotting or output floor. The table of exposures lists the first 10,000.",
        ],
        departures: &[
            "In `b` the PD is at least 0.001%, because the formula has a pole below that. The maturity adjustment is \
             never below 0.",
        ],
        literature: &[formula::BASEL],
    },
};
