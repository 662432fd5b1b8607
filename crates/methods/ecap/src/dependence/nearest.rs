use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::capital::correlation_matrix::{Correlations, ROUNDING, USUAL_ITERATIONS};
use plumbline_stats::capital::{association, pairs_of};

use crate::matrix::{self, Matrix, MatrixTable};
use crate::{roles, simulate, wording};

const MOST_ITERATIONS: u64 = 100_000;

pub(super) fn method() -> Method {
    let roles = [roles::listed("values", simulate::SECTORS), vec![("name", "sector")]].concat();
    let example = Example::new("Synthetic sector correlations, as if set one by one by judgement.");
    Method::new(ABOUT, run).example(example.main("judged_correlations.csv", &roles))
}

options! {
    struct Options {
        from_kendall: bool = Setting::flag("The entries are Kendall's taus").help("Each is first turned into sin(π τ / 2)."),
        max_change: f64 = Setting::number("Largest change tolerated").at_least(0.0).default(0.05).help("In any one correlation."),
        min_eigenvalue: f64 = Setting::number("Smallest eigenvalue allowed")
            .at_least(0.0)
            .below(1.0)
            .default(0.0)
            .help("Above 0 for a matrix that must be inverted, or rounded and used again."),
        max_iterations: u64 = Setting::whole("Most iterations").at_least(1.0).default(USUAL_ITERATIONS).advanced(),
    }
}

fn run(table: MatrixTable, options: Options) -> Result<Report> {
    let Matrix { names, correlations: mut original, .. } = table.checked(2..=300)?;
    if options.from_kendall {
        original = Correlations::from_pairs(names.len(), original.pairs().map(association::rho_from_tau));
    }
    let allowed = options.max_iterations.min(MOST_ITERATIONS);
    let (nearest, iterations) = original.nearest(options.min_eigenvalue, allowed).map_err(|_| {
        let most = format::counted(allowed as f64, "iteration");
        if allowed == MOST_ITERATIONS {
            let message =
                format!("The repair did not converge in {most}, which is the limit. Allow a smaller eigenvalue.");
            return Error::limit_exceeded(message).at_option("min_eigenvalue");
        }
        Error::no_convergence(format!("The repair did not converge in {most}. Allow more.")).at_option("max_iterations")
    })?;
    let (before, is_valid) = (original.eigenvalues(), iterations == 0);
    // What the repair leaves of a negative eigenvalue is rounding.
    let after =
        nearest.eigenvalues().into_iter().map(|value| if !is_valid && value.abs() < ROUNDING { 0.0 } else { value });
    let (after, smallest): (Vec<f64>, f64) = (after.collect(), before[before.len() - 1]);
    let change = |first: usize, second: usize| nearest.at(first, second) - original.at(first, second);
    let size_of = |(first, second): (usize, usize)| change(first, second).abs();
    let moved =
        pairs_of(names.len()).fold((0, 1), |most, pair| if size_of(pair) > size_of(most) { pair } else { most });

    let lowest = format::number(if smallest.abs() < ROUNDING { 0.0 } else { smallest });
    let (verdict, finding) = if is_valid {
        (
            Verdict::Pass,
            format!("This is a valid correlation matrix: its smallest eigenvalue is {lowest}. It needs no repair."),
        )
    } else {
        let (verdict, side) =
            if size_of(moved) > options.max_change { (Verdict::Fail, "more than") } else { (Verdict::Warn, "within") };
        let fault = if smallest < -ROUNDING {
            format!("This is not a valid correlation matrix: its smallest eigenvalue is {lowest}")
        } else {
            format!(
                "The smallest eigenvalue, {lowest}, is below the {} required",
                format::number(options.min_eigenvalue)
            )
        };
        let finding = format!(
            "{fault}. The repair moves the correlation of {} and {} the most, from {} to {}. That change is {side} the {} tolerated.",
            names[moved.0],
            names[moved.1],
            format::decimal(original.at(moved.0, moved.1)),
            format::decimal(nearest.at(moved.0, moved.1)),
            format::decimal(options.max_change),
        );
        (verdict, finding)
    };

    let values = Record::new()
        .count("dimension", "Rows and columns", names.len())
        .cell(Unit::Text, "valid", "Valid", Cell::Flag(is_valid))
        .number("smallest_eigenvalue", "Smallest eigenvalue", smallest)
        .count(
            "negative_eigenvalues",
            "Negative eigenvalues",
            before.iter().filter(|&&value| value < -ROUNDING).count(),
        )
        .number("distance", "Distance to the repair", original.distance(&nearest))
        .number("largest_change", "Largest change", size_of(moved))
        .count("iterations", "Iterations", iterations as f64);
    let both = |unit, original: f64, nearest: f64| {
        Record::new().in_unit(unit, "original", "Original", original).in_unit(unit, "nearest", "Repaired", nearest)
    };
    let pairs = pairs_of(names.len()).map(|(first, second)| {
        roles::pair(&names[first], &names[second]).and(both(
            Unit::Decimal,
            original.at(first, second),
            nearest.at(first, second),
        ))
    });
    let matrix_row = |(row, name): (usize, &String)| {
        names.iter().enumerate().fold(Record::new().text("name", "Name", name), |record, (column, label)| {
            record.matrix_cell(Unit::Decimal, format!("column_{}", column + 1), label.clone(), nearest.at(row, column))
        })
    };

    let mut report = Report::default();
    let (title, rows) =
        (if is_valid { "The matrix" } else { "The repaired matrix" }, names.iter().enumerate().map(matrix_row));
    if names.len() <= 20 { report.table("matrix", title, rows) } else { report.folded_table("matrix", title, rows) }
        .conclude(verdict, finding)
        .headline(if is_valid { "Valid".to_owned() } else { format!("Moves {}", format::decimal(size_of(moved))) })
        .values(values)
        .key_figures(&["smallest_eigenvalue", "negative_eigenvalues", "largest_change", "distance"])
        .folded_table("pairs", "By pair", pairs)
        .folded_table(
            "eigenvalues",
            "Eigenvalues",
            before.iter().zip(&after).map(|(&before, &after)| both(Unit::Number, before, after)),
        )
        .chart(if is_valid {
            matrix::heat_map("Correlations", matrix::correlation_scale(), &names, |row, column| {
                original.at(row, column)
            })
            .described("The matrix, which is valid as it is.")
        } else {
            matrix::heat_map("What the repair changes", Axis::linear("Change in points", Unit::Percent), &names, change)
                .described("Each repaired correlation less the original one.")
        })
        .chart(eigenvalue_chart(&before, if is_valid { &[] } else { &after }));
    Ok(report)
}

fn eigenvalue_chart(before: &[f64], after: &[f64]) -> Chart {
    let mark = if before.len() > 30 { Mark::Line } else { Mark::Bars };
    let places = Axis::categories("From largest to smallest", (1..=before.len()).map(|place| place.to_string()));
    Chart::new("Eigenvalues", places, Axis::linear("Eigenvalue", Unit::Number))
        .described("The eigenvalues before and after any repair. A valid matrix has none below zero.")
        .layer("Original", mark, Tone::Second, before.iter().copied().enumerate())
        .layer("Repaired", mark, Tone::Primary, after.iter().copied().enumerate())
}

const ABOUT: About = About {
    id: "dependence.nearest_correlation",
    title: "Nearest correlation matrix",
    question: "Is this a valid correlation matrix and, if not, what is the closest one?",
    keywords: &[
        "Higham",
        "positive semidefinite",
        "positive definite",
        "PSD",
        "eigenvalue",
        "repair",
        "nearPD",
        "Cholesky",
    ],
    help: Help {
        method: &[
            "The table must be square, symmetric and 1 on its diagonal to within 0.000001, with entries from −1 to 1. One \
             triangle may be left blank. The matrix is valid if no eigenvalue is more than 1e−10 below the smallest allowed.",
            "Otherwise the repair is the one matrix with a unit diagonal and no such eigenvalue that is nearest in the \
             Frobenius norm, the root of the sum of all squared changes. Each iteration raises the low eigenvalues of the \
             original with a shifted diagonal, and corrects the shift, until the result's diagonal is within 1e−11 of 1.",
        ],
        reading: &[
            "The verdict is pass if the matrix is valid, fail if the repair changes a correlation by more than is tolerated, \
             and warn otherwise.",
            "A negative eigenvalue gives some portfolio a negative variance. It comes from correlations that were set by \
             judgement, stressed one by one, or estimated on different rows. A large repair means that they contradict \
             each other, and should be thought through again.",
        ],
        limits: &[
            "All correlations count alike, however well each is known. With a smallest eigenvalue of 0 the repaired matrix \
             is singular, and rounding it can make it invalid again: allow 0.001 times its number of rows if it will be \
             kept to three decimals. The limit is 300 rows.",
        ],
        departures: &[
            "We lengthen the steps of Higham's alternating projections by the rule of Barzilai and Borwein. They reach the \
             same matrix in fewer iterations.",
        ],
        literature: &[
            "Higham (2002), Computing the nearest correlation matrix: a problem from finance, IMA Journal of Numerical Analysis 22(3).",
            wording::CHO,
        ],
    },
};
