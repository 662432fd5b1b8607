use plumbline_method::common::predictors::{Model, Predictors, require_more_than_terms};
use plumbline_method::prelude::*;
use plumbline_stats::regression::variance_inflation::Collinearity;

use crate::roles::{self, Categories, Numbers};
use crate::{examples, literature, plots};

const MOST_MAPPED_TERMS: usize = 60;

pub(super) fn method() -> Method {
    let columns =
        ["GDP growth", "consumption growth", "investment growth", "income growth", "unemployment change", "inflation"];
    Method::new(ABOUT, run)
        .example(Example::new(examples::MACRO).main("us_macro_growth.csv", &columns.map(|name| ("predictors", name))))
}

columns! {
    struct PredictorRows as "One row per observation." {
        predictors: Numbers = roles::predictors(),
        categorical: Categories = roles::categorical(),
    }
}

options! {
    struct Options {
        warn_above: f64 = Setting::number("Concern above").at_least(1.0).default(5),
        fail_above: f64 = Setting::number("Serious above").at_least(1.0).default(10),
    }
}

struct Inflation<'a> {
    name: &'a str,
    df: usize,
    /// None if no term of the column is kept.
    log: Option<f64>,
}

impl Inflation<'_> {
    fn adjusted(&self) -> Option<f64> {
        self.log.map(|log| (log / self.df as f64).exp())
    }

    fn rating(&self, options: &Options) -> (&'static str, Verdict) {
        match self.adjusted() {
            None => ("aliased", Verdict::Fail),
            Some(factor) if factor > options.fail_above => ("serious", Verdict::Fail),
            Some(factor) if factor > options.warn_above => ("concern", Verdict::Warn),
            Some(_) => ("ok", Verdict::Pass),
        }
    }
}

fn run(data: PredictorRows, options: Options) -> Result<Report> {
    if options.warn_above > options.fail_above {
        return Err(
            Error::invalid_option("The limit of concern is above the serious one. Lower it.").at_option("warn_above")
        );
    }
    let mut report = Report::default();
    let predictors = Predictors::new(data.rows, data.predictors, data.categorical);
    let model = predictors.model(&mut report)?;
    require_more_than_terms(predictors.count() as f64, model.width())?;
    let collinearity = (model.width() > 1).then(|| Collinearity::of(&model.design)).flatten().ok_or_else(|| {
        Error::degenerate_data("Every predictor is constant in the rows used. Choose columns that vary.")
            .at_role("main", "predictors")
    })?;
    let inflation = |(name, terms): (_, &std::ops::Range<usize>)| {
        let places: Vec<usize> = terms.clone().filter_map(|term| Some(model.place_of(term)? - 1)).collect();
        Inflation { name, df: places.len(), log: (!places.is_empty()).then(|| collinearity.log_inflation(&places)) }
    };
    let columns: Vec<Inflation> = predictors.names().into_iter().zip(&model.terms.of_column).map(inflation).collect();
    let largest = columns.iter().filter_map(Inflation::adjusted).fold(1.0, f64::max);
    conclude(&mut report, &model, &columns, largest, &options);

    let row = |column: &Inflation| {
        Record::new()
            .text("predictor", "Predictor", column.name)
            .count("df", "Terms", column.df)
            .decimal("vif", "VIF", column.log.map(f64::exp))
            .decimal("adjusted_vif", "VIF per term", column.adjusted())
            .term("rating", "Rating", column.rating(&options).0)
    };
    let slopes = model.width() - 1;
    let pair_row = |(first, second): (usize, usize)| {
        let names = Record::new().text("first", "First", model.name(first + 1)).text(
            "second",
            "Second",
            model.name(second + 1),
        );
        names.decimal("correlation", "Correlation", collinearity.correlation(first, second))
    };
    let pairs = (0..slopes).flat_map(|first| (first + 1..slopes).map(move |second| (first, second)));
    let values = Record::new()
        .count("n", "Rows used", predictors.count())
        .decimal("max_vif", "Largest VIF", largest)
        .number("condition_number", "Condition number", collinearity.condition_number());
    report
        .values(values)
        .key_figures(&["n", "max_vif", "condition_number"])
        .table("predictors", "Variance inflation", columns.iter().map(row))
        .folded_table("correlations", "Correlations", pairs.map(pair_row))
        .chart(bar_chart(&columns, &options))
        .chart(heat_map(&model, &collinearity));
    Ok(report)
}

fn conclude(report: &mut Report, model: &Model, columns: &[Inflation], largest: f64, options: &Options) {
    let worst = columns.iter().find(|column| column.adjusted() >= Some(largest));
    let (name, mut verdict) = worst.map_or(("", Verdict::Pass), |worst| (worst.name, worst.rating(options).1));
    let mut finding = format!("The largest variance inflation factor is {}, for {name}", format::fixed(largest, 2));
    finding += &match verdict {
        Verdict::Pass => {
            format!(", within the limit of {}.", format::without_trailing_zeros(format::number(options.warn_above)))
        }
        _ => format!(
            ", past the limit of {}. Its overlap with the other predictors makes its standard error {} times as large.",
            format::without_trailing_zeros(format::number(if verdict == Verdict::Fail {
                options.fail_above
            } else {
                options.warn_above
            })),
            format::fixed(largest.sqrt(), 1)
        ),
    };
    let mut aliased = model.aliased();
    aliased.extend(
        columns.iter().zip(&model.terms.of_column).filter(|(_, terms)| terms.is_empty()).map(|(column, _)| column.name),
    );
    let headline = if aliased.is_empty() { format!("VIF {}", format::fixed(largest, 1)) } else { "aliased".to_owned() };
    if !aliased.is_empty() {
        verdict = Verdict::Fail;
        finding = format!(
            "Constant, or an exact combination of earlier terms: {}. The rest are judged without. {finding}",
            format::list(aliased)
        );
    }
    report.conclude(verdict, finding).headline(headline);
}

fn bar_chart(columns: &[Inflation], options: &Options) -> Chart {
    let bar = |(place, column): (usize, &Inflation)| {
        let tone = plots::tone_of(column.rating(options).1);
        Some(Point::from((place, column.adjusted()?)).with_tone(tone))
    };
    Chart::new(
        "Variance inflation",
        Axis::categories("Predictor", columns.iter().map(|column| column.name)),
        Axis::linear("VIF per term", Unit::Number),
    )
    .described("How many times each predictor's variance is raised by its relation to the others.")
    .layer("VIF", Mark::Bars, Tone::Primary, columns.iter().enumerate().filter_map(bar))
    .horizontal("Concern", Tone::Warn, options.warn_above)
    .horizontal("Serious", Tone::Fail, options.fail_above)
}

fn heat_map(model: &Model, collinearity: &Collinearity) -> Chart {
    let shown = (model.width() - 1).min(MOST_MAPPED_TERMS);
    let terms = || Axis::categories("", (1..=shown).map(|place| model.name(place)));
    let cell = |at: usize| {
        Point::new((at % shown) as f64, (at / shown) as f64)
            .with_value(collinearity.correlation(at % shown, at / shown))
    };
    Chart::new(
        if shown < model.width() - 1 { "Correlations of the first 60 terms" } else { "Correlations" },
        terms(),
        terms(),
    )
    .described("The correlation of each pair of terms.")
    .second_axis(Axis::linear("Correlation", Unit::Decimal).between(-1.0, 1.0))
    .layer("", Mark::Heat, Tone::Primary, (0..shown * shown).map(cell))
}

const ABOUT: About = About {
    id: "selection.vif",
    title: "Collinearity",
    question: "Are the predictors too closely related?",
    keywords: &["VIF", "variance inflation", "multicollinearity", "condition number", "correlation matrix"],
    help: Help {
        method: &[
            "A numeric predictor's variance inflation factor is `1 / (1 − R²)` from regressing it on the others. For a column with `df` \
             terms it is `det(R₁) det(R₂) / det(R)`, from the correlations of its terms, of the others and of all. Raised to `1 / df`, it \
             is comparable across columns, and that figure is judged.",
            "The condition number is the square root of the largest eigenvalue of `R` over the least.",
        ],
        reading: &[
            "The verdict is fail on an aliased term or a factor above `fail_above`, and warn on one above `warn_above`.",
        ],
        limits: &[
            "The limits are rules of thumb. The factors are those of an unweighted linear model, and only approximate for a logit.",
        ],
        departures: &["Cho et al. say that collinearity biases the estimates. It only makes them less precise."],
        literature: &["Fox and Monette (1992), Generalized collinearity diagnostics.", literature::CHO],
    },
};
