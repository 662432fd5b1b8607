use plumbline_method::common::{grades, loans};
use plumbline_method::prelude::*;
use plumbline_stats::credit::cross_table::CrossTable;

use super::shared_scale::{self, GradeColumn, MOST_MATRIX_GRADES};
use crate::pd::unrated::Unrated;
use crate::{heat, wording};

pub(super) fn method() -> Method {
    let roles = [("first", "internal_rating"), ("second", "external_rating"), ("count", "obligors")];
    let example = Example::new("Synthetic internal and external ratings of the same companies.");
    Method::new(ABOUT, run).example(example.main("two_ratings.csv", &roles))
}

columns! {
    struct Ratings as "One row per obligor with both ratings on one scale, or per group of obligors with a count." {
        first: Labels = Role::group("First rating")
            .named(&["internal_rating", "internal_grade", "model_rating", "model_grade"])
            .named_exactly(&["first", "internal", "rating", "grade"]),
        second: Labels = Role::group("Second rating")
            .named(&["external_rating", "agency_rating", "benchmark_rating", "benchmark_grade", "final_rating", "final_grade"])
            .named_exactly(&["second", "external", "agency"]),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

options! {
    struct Options {
        min_within_one: Option<f64> = Setting::fraction("Least share within one notch")
            .at_least(0.0)
            .at_most(1.0)
            .help("Without it there is no verdict.")
            .optional(),
        grade_order: Option<Vec<String>> = grades::order_option().applies(Applies::Always),
    }
}

fn run(mut ratings: Ratings, options: Options) -> Result<Report> {
    let rows = &ratings.rows;
    let mut report = Report::default();
    let unrated = Unrated::of(rows, [&ratings.first, &ratings.second], options.grade_order.as_deref());
    report.warn_of(unrated.leave_out(&mut ratings.count, None)?);
    let obligors = loans::obligors(rows, ratings.count.as_deref(), None, None)?;
    let columns = [("first", &ratings.first), ("second", &ratings.second)]
        .map(|(role, labels)| GradeColumn::new(rows, role, labels, |row| !unrated.holds(row)));
    let scale = shared_scale::of(&columns, options.grade_order.as_deref(), MOST_MATRIX_GRADES)?;
    scale.require_order(rows, "first", &ratings.first, &[])?;
    let (labels, first_of, second_of) =
        (&scale.labels, scale.place_of_row(&ratings.first), scale.place_of_row(&ratings.second));
    let entries = (0..rows.count()).filter_map(|row| Some((first_of(row)?, second_of(row)?, obligors.count(row))));
    let table = CrossTable::new(labels.len(), labels.len(), entries);

    let [matched, within_one, within_two] = [0, 1, 2].map(|notches| table.share(|gap| gap.abs() <= notches));
    let (better, worse) = (table.share(|gap| gap < 0), table.share(|gap| gap > 0));
    let mean_gap = table.mean(|first, second| second as f64 - first as f64);
    let kappa = table.kappa(|distance| distance.min(1.0));
    let values = Record::new()
        .count("n", "Rows used", rows.count() - unrated.rows())
        .count("obligors", "Obligors", table.total())
        .count("grades", "Grades", labels.len())
        .percent("matched", "Same grade", matched)
        .percent("within_one", "Within one notch", within_one)
        .percent("within_two", "Within two notches", within_two)
        .percent("second_better", "Second is better", better)
        .percent("second_worse", "Second is worse", worse)
        .decimal("mean_notch_difference", "Mean notches worse", mean_gap)
        .decimal("kappa", "Kappa", kappa)
        .decimal("kappa_linear", "Kappa, linear weights", table.kappa(|distance| distance))
        .decimal("kappa_quadratic", "Kappa, quadratic weights", table.kappa(|distance| distance * distance));
    let row = |(first, second, count): (usize, usize, f64)| {
        Record::new()
            .text("first", "First rating", &labels[first])
            .text("second", "Second rating", &labels[second])
            .count("obligors", "Obligors", count)
    };

    let (verdict, judged) = wording::against_minimum(within_one, options.min_within_one, format::level);
    let lean = match format::fixed(mean_gap.abs(), 2) {
        _ if matched == 1.0 => String::new(),
        notches => format!(
            " The second is worse for {} and better for {}, {}.",
            format::percent(worse),
            format::percent(better),
            match notches.as_str() {
                "0.00" => "and level with the first on average".to_owned(),
                _ => format!("and {notches} notches {} on average", if mean_gap > 0.0 { "worse" } else { "better" }),
            }
        ),
    };
    let (verdict, caveat) = if verdict == Verdict::Pass && labels.len() <= 2 {
        let why = " On so short a scale all ratings are within one notch. List the whole scale in the grade order.";
        (Verdict::Inconclusive, why.to_owned())
    } else {
        wording::unless_few(verdict, table.total(), &format::counted(table.total(), "obligor"))
    };
    let finding = format!(
        "The two ratings are the same for {} of obligors and within one notch for {}{judged}.{lean}{caveat}",
        format::percent(matched),
        format::percent(within_one),
    );
    report
        .conclude(verdict, finding)
        .headline(format!("{}% within 1", format::count((100.0 * within_one).floor())))
        .values(values)
        .key_figures(&["obligors", "matched", "within_one", "mean_notch_difference", "kappa_linear"])
        .folded_table("matrix", "Obligors by both ratings", table.cells().map(row))
        .chart(heat_map(&table, labels, [rows.column("first"), rows.column("second")]))
        .chart(gap_chart(&table));
    scale.record_in(&mut report);
    scale.warn_if_assumed(&mut report);
    if kappa.is_nan() {
        report.explain_undefined(
            "undefined_value",
            "Both ratings put every obligor in one grade, so chance alone would agree and kappa is undefined.",
        );
    }
    Ok(report)
}

fn heat_map(table: &CrossTable, labels: &[String], [first, second]: [&str; 2]) -> Chart {
    let axis = |ordinal: &str, column: &str| Axis::categories(format!("{ordinal} rating ({column})"), labels);
    Chart::new("Obligors by both ratings", axis("Second", second), axis("First", first))
        .described(
            "How many obligors have each pair of ratings. Right of the outlined diagonal, the second rating is the worse one.",
        )
        .second_axis(Axis::linear("Obligors", Unit::Count))
        .layer("", Mark::Heat, Tone::Primary, heat::cells(table, 1.0))
}

fn gap_chart(table: &CrossTable) -> Chart {
    let widest =
        table.cells().filter(|cell| cell.2 > 0.0).map(|cell| cell.0.abs_diff(cell.1)).max().unwrap_or_default().max(1)
            as isize;
    let name = |gap: isize| format!("{}{}", if gap > 0 { "+" } else { "" }, format::count(gap as f64));
    let x = Axis::categories("Notches by which the second rating is worse", (-widest..=widest).map(name));
    Chart::new("Gaps between the ratings", x, Axis::linear("Share of obligors", Unit::Percent))
        .described("The share of obligors at each difference between the second and the first rating.")
        .layer(
            "",
            Mark::Bars,
            Tone::Primary,
            (-widest..=widest).map(|notches| table.share(|gap| gap == notches)).enumerate(),
        )
}

const ABOUT: About = About {
    id: "pd.rating_agreement",
    title: "Rating agreement",
    question: "Do two ratings of the same obligors agree?",
    keywords: &[
        "benchmarking",
        "Cohen's kappa",
        "notches",
        "overrides",
        "external rating",
        "shadow rating",
        "confusion matrix",
    ],
    help: Help {
        method: &[
            "The labels of both columns make one scale, numbered from the best grade. An obligor's gap is its second number less its \
             first, so a positive gap means that the second rating is worse.",
            "Cohen's kappa is `1 − Σ w O / Σ w E`, where `O` is the table of shares and `E` the product of its margins. The weight `w` \
             is 1 for any disagreement, the size of the gap (linear) or its square (quadratic).",
        ],
        reading: &[
            "Kappa is 1 for full agreement and 0 for what chance would give. The mean gap shows whether one rating is harsher.",
            "With a least share within one notch, the verdict is pass if that share is reached and fail if not.",
            wording::FLOOR_TO_PASS_HELP,
        ],
        limits: &[
            "A notch is one step on the scale in use. A grade that occurs in neither column is not on it unless the grade order lists \
             it, so list the whole scale if the data have holes. Map ratings on different scales to one first.",
            "Agreement does not show which rating is right, and kappa depends on how obligors are spread over the grades. At most 200 \
             grades are taken.",
        ],
        departures: &[],
        literature: &[wording::CHO],
    },
};
