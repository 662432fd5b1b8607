use plumbline_stats::capital::basel::{self, AssetClass};
use plumbline_stats::capital::share;
use plumbline_stats::data::moments::{self, Sum};
use plumbline_stats::numerics::normal;

use super::{checks, roles, settings, wording};
use crate::methods::common::limits::check_column_size;
use crate::prelude::*;

const MOST_LISTED: usize = 10_000;
const MOST_SEGMENTS: usize = 100_000;
const MOST_BARS: usize = 40;
const CLASSES: &[(&str, &str, AssetClass)] = &[
    ("corporate", "Corporate", AssetClass::Corporate),
    ("financial", "Large or unregulated financial", AssetClass::Financial),
    ("hvcre", "High-volatility real estate", AssetClass::VolatileRealEstate),
    ("mortgage", "Residential mortgage", AssetClass::Mortgage),
    ("other_retail", "Other retail", AssetClass::OtherRetail),
    ("revolving", "Revolving retail", AssetClass::Revolving),
];

pub(super) fn method() -> Method {
    let same = ["ead", "pd", "lgd", "asset_class", "maturity", "sales"].map(|role| (role, role));
    let roles = [&same[..], &[("segment", "sector"), ("production_rwa", "reported_rwa")]].concat();
    let example = Example::new("A synthetic corporate loan book in thousands of euros. Some reported RWAs are wrong.");
    Method::new(ABOUT, run).example(example.main("loan_book.csv", &roles))
}

columns! {
    struct Book as "One row per exposure." {
        ead: Vec<f64> = roles::ead(),
        pd: Vec<f64> = roles::pd().help("Over one year. A PD of 1 marks a defaulted exposure."),
        lgd: Vec<f64> = roles::lgd(),
        asset_class: Option<Labels> = Role::group("Asset class")
            .help("corporate, financial, hvcre, mortgage, revolving or other_retail. Blank takes the option.")
            .named(&["asset_class", "exposure_class"])
            .keeping_blanks()
            .optional(),
        segment: Option<Labels> = roles::segment().help("Without it, totals are by asset class.").optional(),
        maturity: Option<Vec<f64>> = Role::number("Maturity")
            .help("In years. Blank takes the option.")
            .named_exactly(&["maturity", "effective_maturity", "maturity_years", "residual_maturity"])
            .keeping_blanks()
            .optional(),
        sales: Option<Vec<f64>> = Role::number("Annual sales")
            .help("In millions of euros, for the SME adjustment. Blank is 50.")
            .named_exactly(&["sales", "annual_sales", "turnover", "annual_turnover"])
            .keeping_blanks()
            .optional(),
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
        asset_class: AssetClass = Setting::choice("Asset class", CLASSES).help("For rows that have none."),
        maturity: f64 = Setting::number("Maturity").at_least(0.0).default(2.5).help("In years, for rows that have none."),
        pd_floor: f64 = Setting::fraction("PD floor").at_least(0.0).default(0.0005).help("Basel II had 0.03%."),
        scaling: f64 = Setting::number("Scaling factor").above(0.0).at_most(100.0).default(1.0).help("Basel II had 1.06."),
        level: f64 = settings::level().advanced(),
        tolerance: f64 = settings::limit("Tolerance", 0.001)
            .help("How far the bank's RWA may be from ours, beyond 0.01 for rounding.")
            .applies(Applies::WithRole("production_rwa".into())),
    }
}

struct Exposure {
    /// The position in `CLASSES`.
    class: usize,
    ead: f64,
    /// After the floor.
    pd: f64,
    /// The correlation and the maturity adjustment, unless it has defaulted.
    terms: Option<(f64, f64)>,
    k: f64,
    expected_loss: f64,
}

impl Exposure {
    fn rwa(&self) -> f64 {
        12.5 * self.k * self.ead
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

    let risk_weight = share(all.rwa(), all.ead.value());
    let values = (all.record())
        .percent("risk_weight", "Average risk weight", risk_weight)
        .count("floored", "PDs raised to the floor", book.pd.iter().filter(|&&pd| pd < options.pd_floor).count())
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
        .conclude(Verdict::Info, &figures)
        .headline(format!("RWA {}", wording::short(all.rwa())))
        .values(values)
        .key_figures(&["capital", "rwa", "production_rwa", "risk_weight", "expected_loss"])
        .table(
            "segments",
            "By segment",
            segments.iter().map(|(name, totals)| Record::new().text("segment", "Segment", *name).and(totals.record())),
        );
    if let Some(reported) = reported {
        reconcile(&mut report, &book, &exposures, reported, options.tolerance, &figures);
    }
    let shown = checks::shown_rows(&mut report, "exposures", exposures.len(), MOST_LISTED);
    let listed = exposures[..shown].iter().enumerate().map(|(row, exposure)| {
        Record::new()
            .count("row", "Row", book.rows.data_row(row))
            .percent("asset_correlation", "Asset correlation", exposure.terms.map(|terms| terms.0))
            .decimal("maturity_adjustment", "Maturity adjustment", exposure.terms.map(|terms| terms.1))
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
    let usual_class = CLASSES.iter().position(|class| class.2 == options.asset_class);
    let factor = -normal::quantile(options.level);
    let exposure = |row: usize| {
        let cell_or = |column: &Option<Vec<f64>>, otherwise: f64| {
            column.as_ref().map(|cells| cells[row]).filter(|cell| !cell.is_nan()).unwrap_or(otherwise)
        };
        let label = book.asset_class.as_ref().and_then(|labels| labels.names.get(labels.get(row)?));
        let class =
            label.map_or(usual_class, |label| CLASSES.iter().position(|class| class.0 == label)).ok_or_else(|| {
                let known: Vec<&str> = CLASSES.iter().map(|class| class.0).collect();
                let problem = format!(", but it must be blank or one of {}.", known.join(", "));
                book.rows.invalid("asset_class", row, label.map_or("", String::as_str), &problem)
            })?;
        let (ead, pd, lgd) = (book.ead[row], book.pd[row].max(options.pd_floor), book.lgd[row]);
        if pd == 1.0 {
            let elbe = cell_or(&book.elbe, lgd);
            return Ok(Exposure { class, ead, pd, terms: None, k: (lgd - elbe).max(0.0), expected_loss: ead * elbe });
        }
        let correlation = CLASSES[class].2.correlation(pd, cell_or(&book.sales, 50.0));
        let adjustment = CLASSES[class].2.maturity_adjustment(pd, cell_or(&book.maturity, options.maturity));
        let k = options.scaling * adjustment * lgd * basel::unexpected_default_rate(pd, correlation, factor);
        Ok(Exposure { class, ead, pd, terms: Some((correlation, adjustment)), k, expected_loss: ead * pd * lgd })
    };
    (0..book.rows.count()).map(exposure).collect()
}

fn by_segment<'a>(book: &'a Book, exposures: &[Exposure]) -> Result<Vec<(&'a str, Totals)>> {
    let names: Vec<&str> = match &book.segment {
        Some(labels) => labels.names.iter().map(String::as_str).collect(),
        None => CLASSES.iter().map(|class| class.0).collect(),
    };
    checks::affordable(names.len() as f64, MOST_SEGMENTS as f64, "The segments", "Choose a column with fewer labels.")?;
    let mut totals = vec![Totals::default(); names.len()];
    for (row, exposure) in exposures.iter().enumerate() {
        totals[book.segment.as_ref().map_or(exposure.class, |labels| labels.code(row))].add(exposure);
    }
    Ok(names.into_iter().zip(totals).filter(|(_, totals)| totals.count > 0).collect())
}

fn reconcile(
    report: &mut Report,
    book: &Book,
    exposures: &[Exposure],
    reported: &[f64],
    tolerance: f64,
    figures: &str,
) {
    let gap = |row: usize| reported[row] - exposures[row].rwa();
    let (mut differing, agreeing): (Vec<usize>, Vec<usize>) =
        (0..reported.len()).partition(|&row| gap(row).abs() > tolerance * exposures[row].rwa() + 0.01);
    differing.arrange_by_number(|&row| -gap(row).abs());
    let (total, net) = (moments::sum(reported.iter().copied()), moments::sum((0..reported.len()).map(gap)));
    let all = format::counted(reported.len() as f64, "exposure");
    if differing.is_empty() {
        report.conclude(Verdict::Pass, format!("The bank's RWA agrees with ours on each of {all}. {figures}"));
    } else {
        let finding = format!(
            "The bank's RWA differs from ours on {} of {all}, and its total is {} too {}. {figures}",
            format::count(differing.len() as f64),
            format::number(net.abs()),
            if net < 0.0 { "low" } else { "high" },
        );
        let largest = differing.iter().take(10).map(|&row| {
            Record::new()
                .count("row", "Row", book.rows.data_row(row))
                .term("asset_class", "Asset class", CLASSES[exposures[row].class].0)
                .number("production_rwa", "The bank's RWA", reported[row])
                .number("rwa", "Our RWA", exposures[row].rwa())
                .number("difference", "Difference", gap(row))
        });
        report
            .conclude(Verdict::Fail, finding)
            .headline(format!("{} differ", format::count(differing.len() as f64)))
            .table("largest_mismatches", "Largest differences", largest);
    }

    let at = |row: usize| (exposures[row].rwa(), reported[row]);
    let dots = |rows: &[usize]| -> Vec<Point> {
        let point = |row: usize| Point::from(at(row)).with_label(format!("Row {}", book.rows.data_row(row)));
        charts::dots_worth_drawing(rows.len(), |index| at(rows[index]))
            .into_iter()
            .map(|index| point(rows[index]))
            .collect()
    };
    let top = moments::extremes(exposures.iter().map(Exposure::rwa)).1;
    let chart = Chart::new(
        "The bank's RWA against ours",
        Axis::linear("Our RWA", Unit::Number),
        Axis::linear("The bank's RWA", Unit::Number),
    )
    .described("One dot for each exposure. Below the diagonal, the bank's figure is too low.")
    .square()
    .layer("", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (top, top)])
    .layer("Agrees", Mark::Dots, Tone::Primary, dots(&agreeing))
    .layer("Differs", Mark::Dots, Tone::Fail, dots(&differing));
    let values = Record::new().number("production_rwa", "The bank's RWA", total).count(
        "mismatches",
        "Exposures that differ",
        differing.len(),
    );
    report.values(values).chart(chart);
}

fn weight_chart(exposures: &[Exposure]) -> Option<Chart> {
    let mut chart = Chart::new(
        "Risk weight by PD",
        Axis::logarithmic("PD", Unit::Percent),
        Axis::linear("Risk weight", Unit::Percent),
    )
    .described("Each performing exposure's risk weight against its PD. At one PD, LGD and maturity make the spread.");
    for (place, class) in CLASSES.iter().enumerate() {
        let own: Vec<&Exposure> =
            exposures.iter().filter(|one| one.class == place && one.terms.is_some() && one.pd > 0.0).collect();
        let kept = charts::dots_worth_drawing(own.len(), |index| (own[index].pd.ln(), own[index].k));
        chart = chart.layer(
            class.1,
            Mark::Dots,
            Tone::series(place),
            kept.into_iter().map(|index| (own[index].pd, 12.5 * own[index].k)),
        );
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
             euros. It is `1.25 B(50, 0.12, 0.24)` for `financial`, `B(50, 0.12, 0.30)` for `hvcre`, 0.15 for \
             `mortgage`, 0.04 for `revolving` and `B(35, 0.03, 0.16)` for `other_retail`.",
            "The maturity adjustment is 1 for the three retail classes. For the others it is `(1 + (M − 2.5) b) / (1 − \
             1.5 b)`, with `M` held to 1 to 5 years and `b = (0.11852 − 0.05478 ln p)²`.",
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
            "One PD floor serves every class, where Basel III has a higher one for some revolving exposures. In `b` the \
             PD is at least 0.001%, because the formula has a pole below that.",
        ],
        literature: &[
            "Basel Committee on Banking Supervision (2006), International convergence of capital measurement and \
             capital standards, with the illustrative risk weights of its Annex 5.",
        ],
    },
};
