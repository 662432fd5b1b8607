use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::credit::ranking::{self, Ranking};
use plumbline_stats::data::mean_test::Alternative;
use plumbline_stats::data::moments::ratio;
use plumbline_stats::numerics::normal;

use super::initial_test::InitialTest;
use super::{grades, loans, scores, wording};
use crate::prelude::*;

pub(super) fn method() -> Method {
    let roles = [("default", "defaulted"), ("score", "pd"), ("challenger", "challenger_pd")];
    Method::new(ABOUT, run)
        .example(Example::new(loans::RETAIL_LOANS).main("retail_loans.csv", &roles).option("initial_auc", 0.81))
}

columns! {
    struct Loans as "One row per obligor, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        score: Option<Vec<f64>> = scores::score_role(),
        grade: Option<Labels> = scores::grade_role(),
        challenger: Option<Vec<f64>> = Role::number("Challenger's score")
            .help("Another model's score or PD for the same obligors.")
            .named(&["challenger", "benchmark_pd", "benchmark_score", "new_pd", "pd_new", "new_score", "score_new"])
            .needed_to_suggest()
            .optional(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

options! {
    struct Options {
        direction: f64 = scores::direction_option(),
        challenger_direction: f64 = Setting::choice("Direction of the challenger", scores::DIRECTIONS)
            .applies(Applies::WithRole("challenger".into())),
        initial_auc: Option<f64> = InitialTest::option("Initial AUC"),
        alpha: f64 = Setting::alpha(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// The challenger, and DeLong's paired test of it against the model.
struct Challenge {
    ranking: Ranking,
    difference: f64,
    standard_error: f64,
    z: f64,
    p_value: f64,
}

impl Challenge {
    fn new(obligors: &Obligors, model: (&Ranking, &[f64]), risks: &[f64]) -> Self {
        let ranking = Ranking::new(obligors.tally(risks));
        let difference = ranking.auc() - model.0.auc();
        let standard_error = Ranking::difference_standard_error(obligors, model, (&ranking, risks));
        let z = ratio(difference, standard_error);
        Self { ranking, difference, standard_error, z, p_value: Alternative::TwoSided.p_value(z, normal::upper_tail) }
    }

    fn record(&self, confidence: f64) -> Record {
        let (lower, upper) = normal::interval(self.difference, self.standard_error, confidence);
        Record::new()
            .decimal("challenger_auc", "Challenger's AUC", self.ranking.auc())
            .decimal("difference", "Challenger's gain", self.difference)
            .number("difference_standard_error", "Gain, standard error", self.standard_error)
            .decimal("difference_lower", "Gain, lower", lower)
            .decimal("difference_upper", "Gain, upper", upper)
            .decimal("z", "z of the gain", self.z)
            .p_value("p_value", "p-value of the gain", self.p_value)
    }

    fn sentence(&self, auc: f64, alpha: f64) -> String {
        let figures =
            format!("its AUC is {} against the model's {}", format::decimal(self.ranking.auc()), format::decimal(auc));
        let test = format::p_clause(self.p_value);
        match self.p_value < alpha {
            _ if self.p_value.is_nan() => {
                format!("The challenger cannot be tested, as the difference has no variance: {figures}.")
            }
            true if self.difference > 0.0 => format!("The challenger ranks better: {figures} ({test})."),
            true => format!("The challenger ranks worse: {figures} ({test})."),
            false => format!("The challenger ranks neither clearly better nor clearly worse: {figures} ({test})."),
        }
    }
}

fn run(loans: Loans, options: Options) -> Result<Report> {
    if loans.challenger.is_none() && options.initial_auc.is_none() {
        let message =
            "There is nothing to compare the model with. Choose a column for the challenger, or give the initial AUC.";
        return Err(Error::invalid_plan(message).at_role("main", "challenger"));
    }
    let mut report = Report::default();
    let obligors = loans::obligors(&loans.rows, loans.count.as_deref(), Some(&loans.default), None)?;
    let source = scores::Source {
        score: loans.score.as_deref(),
        direction: options.direction,
        grade: loans.grade.as_ref(),
        grade_order: options.grade_order.as_deref(),
    };
    let risks = source.risks(&loans.rows, &obligors, &mut report)?;
    let model = scores::rank(&loans.rows, &obligors, &risks)?;
    let (auc, alpha) = (model.auc(), options.alpha);

    let initial = options.initial_auc.map(|initial| InitialTest::new(initial, auc, model.auc_standard_error()));
    let challenge = loans.challenger.map(|mut scores| {
        scores.iter_mut().for_each(|score| *score *= options.challenger_direction);
        Challenge::new(&obligors, (&model, &risks), &scores)
    });
    let initial_p_value = initial.as_ref().map_or(f64::NAN, |test| test.p_value);
    let (difference, p_value) = challenge.as_ref().map_or((0.0, f64::NAN), |test| (test.difference, test.p_value));
    let verdict = match () {
        () if initial_p_value < alpha => Verdict::Fail,
        () if p_value < alpha && difference > 0.0 => Verdict::Warn,
        () if initial_p_value.is_nan() && p_value.is_nan() => Verdict::Info,
        () => Verdict::Pass,
    };
    let mut sentences: Vec<String> = initial.iter().map(|test| test.sentence("AUC", alpha)).collect();
    let place = if verdict == Verdict::Warn { 0 } else { sentences.len() };
    sentences.splice(place..place, challenge.iter().map(|test| test.sentence(auc, alpha)));
    scores::conclude(&mut report, &model, verdict, sentences.join(" "));

    let challenger = challenge.as_ref().map(|test| &test.ranking);
    let roc = |ranking: Option<&Ranking>| ranking.map(|ranking| ranking.thinned_roc().0).unwrap_or_default();
    let curves = scores::roc_chart(if challenger.is_some() { "ROC curves" } else { "ROC curve" })
        .layer("Model", Mark::Line, Tone::Primary, scores::roc_points(&roc(Some(&model))))
        .layer("Challenger", Mark::Line, Tone::Second, scores::roc_points(&roc(challenger)));
    report
        .headline(format!("AUC {}", format::decimal(auc)))
        .values(
            scores::record(&loans.rows, &model)
                .and(challenge.as_ref().map(|test| test.record(options.confidence)))
                .and(initial.as_ref().map(InitialTest::record)),
        )
        .key_figures(&["auc", "initial_p_value", "challenger_auc", "p_value", "defaults"])
        .chart(curves)
        .chart(auc_chart(&model, challenger, options.initial_auc, options.confidence));
    if challenger.is_some_and(|ranking| ranking.auc() < 0.5) {
        report.warn(
            "score_reversed",
            "The challenger's AUC is below 0.5, so it ranks defaulters as safer. Check its direction.",
        );
    }
    if challenge.is_some_and(|test| test.standard_error == 0.0) {
        report.explain_undefined(
            "undefined_value",
            "The difference between the AUCs has a standard error of 0, as when both scores give one order, so it has no test.",
        );
    }
    if let Some(test) = initial {
        test.explain_in(&mut report);
    }
    Ok(report)
}

fn auc_chart(model: &Ranking, challenger: Option<&Ranking>, initial_auc: Option<f64>, confidence: f64) -> Chart {
    let rankings: Vec<&Ranking> = std::iter::once(model).chain(challenger).collect();
    let dot = |(place, ranking): (usize, &&Ranking)| {
        let (lower, upper) = ranking::auc_interval(ranking.auc(), ranking.auc_standard_error(), confidence);
        Point::from((place, ranking.auc())).with_interval(lower, upper).with_tone(Tone::series(place))
    };
    let names = Axis::categories("", ["Model", "Challenger"].into_iter().take(rankings.len()));
    Chart::new(format!("AUC with {} interval", format::level(confidence)), names, Axis::linear("AUC", Unit::Decimal))
        .described(
            "Each AUC with its interval. Two intervals can overlap although the paired test tells the scores apart.",
        )
        .square()
        .layer("", Mark::Dots, Tone::Primary, rankings.iter().enumerate().map(dot))
        .horizontal("Initial AUC", Tone::Muted, initial_auc)
}

const ABOUT: About = About {
    id: "pd.compare_auc",
    title: "AUC comparison",
    question: "Does a challenger rank better, and has ranking worsened since the model was built?",
    keywords: &["DeLong", "challenger", "benchmark", "champion", "ECB", "discriminatory power", "Gini", "ROC"],
    help: Help {
        method: &[
            "Each AUC and its standard error are those of the ranking power method. Give a challenger, an initial AUC, or both.",
            "The challenger is scored on the same obligors, so the test is paired: DeLong's standard error is computed from each \
             obligor's difference of placements, and `z = (challenger's AUC − AUC) / standard error` has a two-sided normal p-value.",
            "The initial AUC is taken as a constant: `z = (initial AUC − AUC) / standard error`, with the p-value `1 − Φ(z)`.",
        ],
        reading: &[
            "The verdict is fail if the AUC is significantly below the initial one. It is warn if the challenger is significantly \
             better, which is a reason to look at what it knows and not a fault of the model.",
            "ECB reporting ranks by final grade, so choose the grade column for it.",
        ],
        limits: &[
            "The initial AUC was itself an estimate, and an optimistic one if it was measured on the development sample. Ignoring \
             that makes the test strict. The AUC also moves when the mix of obligors does.",
            "Both tests take obligors as independent and need about 20 in each class. Rows without a challenger's score are left \
             out of both.",
        ],
        departures: &["The ECB's optional AUC pooled over three years is not offered."],
        literature: &[
            wording::DELONG,
            "ECB (2019), Instructions for reporting the validation results of internal models, section 2.5.4 and annex 1.",
        ],
    },
};
