use plumbline_method::common::cohorts::{self, Cohorts, Dating};
use plumbline_method::common::ranking::{DIRECTIONS, direction_option, roc_chart, roc_points};
use plumbline_method::common::{grades, loans};
use plumbline_method::data::labels::Keys;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::credit::ranking::{self, Ranking};
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::mean_test::Alternative;
use plumbline_stats::data::moments::ratio;
use plumbline_stats::numerics::normal;

use super::scores;
use super::unrated::Unrated;
use crate::initial_test::{self, InitialTest};
use crate::{ranking_power, wording};

pub(crate) fn method() -> Method {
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
        period: Option<Labels> = cohorts::period_role(),
        obligor: Option<Keys> = cohorts::obligor_role(),
    }
}

options! {
    struct Options {
        direction: f64 = direction_option(),
        challenger_direction: f64 = Setting::choice("Direction of the challenger", DIRECTIONS)
            .applies(Applies::WithRole("challenger".into())),
        initial_auc: Option<f64> = InitialTest::option("Initial AUC"),
        initial_auc_standard_error: Option<f64> = InitialTest::standard_error_option("Initial AUC's standard error"),
        alpha: f64 = Setting::alpha(),
        material: f64 = ranking_power::material_option(),
        horizon_months: u64 = cohorts::horizon_option(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

const AGAINST_CHALLENGER: Claim =
    Claim { wrong: "the challenger ranks better", sound: "the model ranks about as well as the challenger, or better" };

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

    /// "the challenger's AUC is 0.812 against the model's 0.790".
    fn figures(&self, auc: f64) -> String {
        format!(
            "the challenger's AUC is {} against the model's {}",
            format::decimal(self.ranking.auc()),
            format::decimal(auc)
        )
    }

    /// A better challenger warns, and no more, since it is no fault of the model.
    fn warning(&self, auc: f64, alpha: f64) -> Option<String> {
        let (claim, test) = (format::capitalised(AGAINST_CHALLENGER.wrong), format::p_clause(self.p_value));
        let gain =
            format!("its AUC is {} against the model's {}", format::decimal(self.ranking.auc()), format::decimal(auc));
        (self.p_value < alpha && self.difference > 0.0).then(|| format!("{claim}: {gain} ({test})."))
    }

    fn bound(&self, alpha: f64, material: f64) -> Bound {
        let gain = Estimate::normal(self.difference, self.standard_error);
        Bound::new("the challenger's true gain", gain.value, gain.upper_bound(alpha)).between(0.0, material)
    }
}

fn run(mut loans: Loans, options: Options) -> Result<Report> {
    if loans.challenger.is_none() && options.initial_auc.is_none() {
        let message =
            "There is nothing to compare the model with. Choose a column for the challenger, or give the initial AUC.";
        return Err(Error::invalid_plan(message).at_role("main", "challenger"));
    }
    let mut report = Report::default();
    let unrated = Unrated::of(&loans.rows, &loans.grade, options.grade_order.as_deref());
    report.warn_of(unrated.leave_out(&mut loans.count, Some(&mut loans.default))?);
    let (period, obligor, count) = (loans.period.as_ref(), loans.obligor.as_ref(), loans.count.as_deref());
    let cohorts = Cohorts::of(&loans.rows, Dating { period, obligor, count, horizon_months: options.horizon_months })?;
    let members = cohorts.all(&loans.default);
    let obligors = members.obligors(None);
    let source = scores::Source {
        score: loans.score.as_deref(),
        direction: options.direction,
        grade: loans.grade.as_ref(),
        grade_order: options.grade_order.as_deref(),
    };
    let mut risks = source.risks(&loans.rows, &obligors, &mut report)?;
    if loans.grade.is_some() && cohorts.count() > 1 {
        risks = ranking::cumulative_shares(&obligors, &risks, &|row| cohorts.of_row(row)).into();
    }
    let model = scores::rank(&loans.rows, &obligors, &risks)?;
    let (auc, alpha) = (model.auc(), options.alpha);

    let against_initial =
        |current| Some(InitialTest::new("AUC", options.initial_auc?, options.initial_auc_standard_error, current));
    let initial = against_initial(scores::auc(&model));
    let challenge = loans.challenger.map(|mut scores| {
        scores.iter_mut().for_each(|score| *score *= options.challenger_direction);
        Challenge::new(&obligors, (&model, &risks), &scores)
    });
    let figures = initial.iter().map(InitialTest::figures).chain(challenge.iter().map(|test| test.figures(auc)));
    let claim = if initial.is_some() { initial_test::FALL } else { AGAINST_CHALLENGER };
    let mut judgement = Judgement::new(alpha, claim, figures.collect::<Vec<_>>().join(", and "));
    if let Some(initial) = &initial {
        let latest = scores::latest_auc(&cohorts, &loans.default, &risks);
        judgement.family([initial.test()]);
        judgement.family(latest.and_then(|(latest, place)| Some(against_initial(latest)?.test().at(place))));
        judgement.bound(initial.bound(alpha, options.material));
    } else if let Some(challenge) = &challenge {
        let (size, noun) = scores::smaller_class(&model);
        judgement.bound(challenge.bound(alpha, options.material).resting_on(size, noun));
    }
    if let Some(warning) = challenge.as_ref().and_then(|test| test.warning(auc, alpha)) {
        judgement.concern(Verdict::Warn, warning);
    }

    let challenger = challenge.as_ref().map(|test| &test.ranking);
    let roc = |ranking: Option<&Ranking>| ranking.map(|ranking| ranking.thinned_roc().0).unwrap_or_default();
    let curves = roc_chart(if challenger.is_some() { "ROC curves" } else { "ROC curve" })
        .layer("Model", Mark::Line, Tone::Primary, roc_points(&roc(Some(&model))))
        .layer("Challenger", Mark::Line, Tone::Second, roc_points(&roc(challenger)));
    report
        .headline(format!("AUC {}", format::decimal(auc)))
        .values(
            scores::record(&members, &model)
                .and(challenge.as_ref().map(|test| test.record(options.confidence)))
                .and(initial.as_ref().map(InitialTest::record)),
        )
        .key_figures(&["auc", "initial_p_value", "challenger_auc", "p_value", "defaults"])
        .chart(curves)
        .chart(auc_chart(&model, challenger, options.initial_auc, options.confidence));
    cohorts.record_in(&mut report);
    scores::judge(&mut report, &model, judgement);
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
            "The ECB's test takes the initial AUC as a constant: `z = (initial AUC − AUC) / standard error`, with the p-value \
             `1 − Φ(z)`. The test that judges adds the initial AUC's own variance, which is taken to be today's unless it is given.",
            scores::COHORTS,
            "Before several cohorts of grades are pooled, each grade becomes its cumulative share: the share of its cohort's obligors in \
             that grade or a better one. So a year in which all grades moved does not change the AUC. Scores are pooled as they are.",
        ],
        reading: &[
            "The verdict is fail if the AUC is significantly below the initial one, and warn if that test's adjusted p-value is below \
             twice `alpha`. It is also warn if the challenger is significantly better, which is a reason to look at what it knows and \
             not a fault of the model.",
            "A pass needs the upper bound of the fall, or without an initial AUC that of the challenger's gain, to be under `material`. \
             Otherwise, and with under 10 defaulters or non-defaulters, the verdict is inconclusive.",
            "ECB reporting ranks by final grade, so choose the grade column for it. To pool three years, add the period.",
        ],
        limits: &[
            "An initial AUC that was measured on the development sample is optimistic, which makes the test \
             strict. The AUC also moves when the mix of obligors does.",
            "Both tests take obligors as independent and need about 20 in each class. Rows without a challenger's score are left \
             out of both.",
        ],
        departures: &[],
        literature: &[
            wording::DELONG,
            "ECB (2019), Instructions for reporting the validation results of internal models, section 2.5.4 and annex 1.",
        ],
    },
};
