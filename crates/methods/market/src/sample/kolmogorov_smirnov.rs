use plumbline_method::common::sample_charts;
use plumbline_method::prelude::*;
use plumbline_stats::market::kolmogorov::TwoSamples;

use crate::{checks, wording};

/// The largest product of the two sizes for which the exact p-value is computed.
const MOST_EXACT: f64 = 25e6;
/// With fewer values in a sample, only distributions that hardly overlap are told apart.
const LEAST_TO_PASS: usize = 5;

const CLAIM: Claim = Claim { wrong: "the two distributions differ", sound: "no difference is found" };
const CLAIM_ON_FEW: Claim = Claim { sound: "the two distributions are alike", ..CLAIM };

pub(super) fn method() -> Method {
    let example = Example::new(
        "Daily changes in the ten-year US Treasury yield, 2007 against 2008 (US Department of the Treasury).",
    );
    Method::new(ABOUT, run)
        .template("other", "simulated_pnl.csv")
        .example(example.main("yield_changes.csv", &[("value", "change"), ("group", "year")]))
}

columns! {
    struct Values as "One row per value, of both samples or of the first." {
        value: Vec<f64> = Role::number("Value").named_exactly(&["value"]),
        group: Option<Labels> = Role::group("Sample")
            .help("Two labels that tell the samples apart. Leave it out if the second sample has its own table.")
            .named_exactly(&["sample", "group"])
            .needed_to_suggest()
            .optional(),
    }
}

columns! {
    struct OtherValues as "One row per value of the second sample." {
        value: Vec<f64> = Role::number("Value").named_exactly(&["value"]),
    }
}

tables! {
    struct Tables {
        main: Values = "Data",
        other: Option<OtherValues> = "Second sample",
    }
}

options! {
    struct Options {
        exact: bool = Setting::flag("Exact p-value").default(true).help("Allows for ties and small samples."),
        alpha: f64 = Setting::alpha(),
    }
}

fn run(tables: Tables, options: Options) -> Result<Report> {
    let measured = tables.main.rows.column("value").to_owned();
    let [(first_name, first), (second_name, second)] = two_samples(tables)?;
    let samples = TwoSamples::new(&first, &second);
    checks::varies(&measured, "value", &samples.steps.iter().map(|step| step.value).collect::<Vec<f64>>())?;
    let is_small = first.len() as f64 * second.len() as f64 <= MOST_EXACT;
    let exact = (options.exact && is_small).then(|| samples.exact_p_value());
    let (p_value, [above, below]) = (exact.unwrap_or(samples.asymptotic_p_value()), samples.one_sided());
    let values = Record::new()
        .count("n_first", "Size of the first", first.len())
        .count("n_second", "Size of the second", second.len())
        .decimal("statistic", "Widest gap (D)", samples.statistic())
        .decimal("d_plus", "First above second (D+)", above)
        .decimal("d_minus", "First below second (D−)", below)
        .p_value("p_value", "p-value", p_value)
        .p_value("exact_p_value", "Exact p-value", exact)
        .p_value("asymptotic_p_value", "Asymptotic p-value", samples.asymptotic_p_value());

    let widest = samples.widest_step().map_or_else(String::new, |step| {
        let ([own, other], value) = (samples.shares(step).map(format::percent), wording::plain(step.value));
        format!(", at {value}, which {own} of {first_name} and {other} of {second_name} do not exceed")
    });
    let evidence = format!("the widest gap is {}{widest}", format::decimal(samples.statistic()));
    let kind = if exact.is_some() { "exact" } else { "asymptotic" };
    let is_too_few = first.len().min(second.len()) < LEAST_TO_PASS;
    let claim = if is_too_few { CLAIM_ON_FEW } else { CLAIM };
    let mut judgement =
        Judgement::new(options.alpha, claim, format!("{evidence} ({kind} {})", format::p_clause(p_value)));
    judgement.family([Test::new(p_value, evidence)]);
    if is_too_few {
        judgement.unsettled(
            "Even a gross difference cannot be excluded. It takes at least 5 values in each sample to pass.",
        );
    } else if p_value >= options.alpha {
        let sizes = format!("{} and {}", format::count(first.len() as f64), format::count(second.len() as f64));
        judgement
            .remark(format!("On {sizes} values that does not show them to be the same, least of all in the tails."));
    }
    let names = [&first_name, &second_name].map(|name| format::capitalised(name.trim_start_matches("the ")));
    let mut report = Report::default();
    report
        .headline(format::p_clause(p_value))
        .values(values)
        .judge_by_rejections(judgement)
        .key_figures(&["statistic", "p_value", "n_first", "n_second"])
        .chart(sample_charts::distribution_functions(
            "Distribution functions",
            &measured,
            &samples,
            [&names[0], &names[1]],
        ));
    if options.exact && !is_small {
        report.warn(
            "exact_skipped",
            "The product of the two sizes is over 25 million, so the asymptotic p-value is used.",
        );
    }
    if samples.steps.len() < first.len() + second.len() {
        let remark = if exact.is_some() { " The exact one allows for them." } else { "" };
        report.warn("ties", format!("Some values are tied, which makes the asymptotic p-value too high.{remark}"));
    }
    Ok(report)
}

/// Each with its name for a sentence.
fn two_samples(Tables { main, other }: Tables) -> Result<[(String, Vec<f64>); 2]> {
    let samples = match (&main.group, other) {
        (None, Some(other)) => {
            other.rows.require(2)?;
            [("the first sample".to_owned(), main.value), ("the second sample".to_owned(), other.value)]
        }
        (Some(group), None) => {
            main.rows.require(1)?;
            if group.names.len() != 2 {
                let (column, found) = (main.rows.column("group"), format::counted(group.names.len() as f64, "label"));
                let message = format!(
                    "Column {column} has {found} ({}), and the test compares exactly two. Choose another column.",
                    format::list(group.names.iter().map(|name| format::shortened(name, 40)))
                );
                return Err(Error::invalid_data(message).at_role("main", "group"));
            }
            [0, 1].map(|code| {
                let members = (0..main.rows.count()).filter(|&row| group.code(row) == code);
                (
                    format!("sample {}", format::shortened(&group.names[code], 40)),
                    members.map(|row| main.value[row]).collect(),
                )
            })
        }
        _ => {
            let message = "Give either a column that tells the two samples apart (group) or a second table (other), \
                and not both.";
            return Err(Error::invalid_plan(message).at_role("main", "group"));
        }
    };
    match samples.iter().find(|(_, values)| values.len() < 2) {
        Some((name, _)) => {
            Err(Error::insufficient_data(format!("There are under 2 values in {name}. Add rows.")).at_input("main"))
        }
        None => Ok(samples),
    }
}

const ABOUT: About = About {
    id: "sample.kolmogorov_smirnov",
    title: "Two-sample Kolmogorov-Smirnov test",
    question: "Do two samples come from one distribution?",
    keywords: &["KS", "two samples", "regime change", "distribution function"],
    help: Help {
        method: &[
            "At each distinct value, the shares of the two samples at or below it are compared. `D` is the widest \
             gap. For sizes `a` and `b`, the asymptotic p-value is `2 Σ (−1)^(j−1) exp(−2 j² x²)` at `x = D √(a b / \
             (a + b))`.",
            "The exact p-value is the share of all ways to split the pooled values into two such samples, with the \
             ties as they are, whose gap is at least `D`. It is computed while `a b` is at most 25 million.",
        ],
        reading: &[
            "The verdict is fail if the p-value, exact where there is one, is below `alpha`. Otherwise it is pass, \
             or inconclusive if a sample has under 5 values. A high p-value is no evidence that the distributions are equal.",
        ],
        limits: &[
            "The values are taken as independent. The test is most sensitive in the middle of the distributions and \
             weak in the tails, where a VaR lies. To compare one sample with a model's forecasts, use \
             `var.distribution_backtest`.",
        ],
        departures: &[
            "Cho et al. use the asymptotic p-value on yield changes that are heavily tied. For their figure 24 it is \
             0.9873, and the exact one 0.9055. Turn `exact` off to get theirs.",
        ],
        literature: &[
            "Smirnov (1939), On the estimation of the discrepancy between empirical curves of distribution for two \
             independent samples.",
            wording::CHO,
        ],
    },
};
