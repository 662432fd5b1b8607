use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::capital::association::{self, Statistic};
use plumbline_stats::capital::correlation_matrix::Correlations;
use plumbline_stats::capital::pairs_of;
use plumbline_stats::capital::rank_plots::{self, RankPlots};
use plumbline_stats::data::ranks::Ranks;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::numerics::normal;

use super::correlation_charts;
use crate::roles::{self, NamedColumns};
use crate::{checks, matrix, settings, wording};

const CELLS_PER_CHUNK: u64 = 10_000_000;
const RANKS_PER_CHUNK: u64 = 300_000;
const MARKED_INFLUENCE: f64 = 0.1;

pub(super) fn method() -> Method {
    let example = Example::new("US quarterly growth rates and changes in unemployment, 1959 to 2009.");
    Method::simulating(ABOUT, run)
        .example(example.main(super::EXAMPLE_FILE, &roles::listed("variables", super::EXAMPLE_VARIABLES)))
}

columns! {
    struct Series as "One row per joint observation, of returns or changes and not of levels." {
        variables: NamedColumns = Role::number("Variables").help("2 to 30 columns. The plots are of the first two.").several(),
    }
}

options! {
    struct Options {
        max_width: Option<f64> = Setting::number("Widest interval tolerated")
            .at_least(0.0)
            .help("Warns if a correlation is known less well than this.")
            .optional(),
        confidence: f64 = Setting::confidence(),
        alpha: f64 = Setting::alpha(),
        resamples: u64 = settings::resamples(2000).advanced(),
    }
}

struct Pair<'a> {
    names: (&'a str, &'a str),
    pearson: f64,
    fisher: (f64, f64),
    bootstrap: Option<(f64, f64)>,
    /// The largest change in `pearson` from leaving out a row, and that row.
    influence: (f64, usize),
    spearman: f64,
    kendall: f64,
    kendall_z: f64,
}

impl Pair<'_> {
    fn p_value(&self) -> f64 {
        2.0 * normal::upper_tail(self.kendall_z.abs())
    }

    fn name(&self) -> String {
        format!("{} and {}", self.names.0, self.names.1)
    }

    fn record(&self, size: usize, alpha: f64) -> Record {
        roles::pair(self.names.0, self.names.1)
            .decimal("pearson", "Pearson", self.pearson)
            .decimal("fisher_lower", "Lower", self.fisher.0)
            .decimal("fisher_upper", "Upper", self.fisher.1)
            .p_value("pearson_p_value", "Pearson's p-value", association::p_value(self.pearson, size))
            .minor()
            .decimal("bootstrap_lower", "Bootstrap, lower", self.bootstrap.map(|ends| ends.0))
            .minor()
            .decimal("bootstrap_upper", "Bootstrap, upper", self.bootstrap.map(|ends| ends.1))
            .minor()
            .decimal("max_influence", "Largest effect of a row", self.influence.0)
            .minor()
            .decimal("spearman", "Spearman", self.spearman)
            .p_value("spearman_p_value", "Spearman's p-value", association::p_value(self.spearman, size))
            .minor()
            .decimal("kendall", "Kendall", self.kendall)
            .decimal("kendall_z", "Kendall's z", self.kendall_z)
            .minor()
            .p_value("kendall_p_value", "Kendall's p-value", self.p_value())
            .cell(Unit::Text, "dependent", "Dependent", Cell::Flag(self.p_value() < alpha))
            .decimal("rho_from_tau", "Correlation from tau", association::rho_from_tau(self.kendall))
            .minor()
    }
}

async fn run(data: Series, options: Options, simulator: Simulator) -> Result<Report> {
    checks::list("main", "variables", &data.variables, 2..=30)?;
    data.rows.require(4)?;
    checks::all_vary("variables", &data.variables)?;
    let (names, columns, size) = (roles::names(&data.variables), roles::values(&data.variables), data.rows.count());
    let places: Vec<(usize, usize)> = pairs_of(columns.len()).collect();
    let intervals = bootstrap(&columns, places.len(), &options, &simulator).await?;
    let ranks: Vec<Ranks> = columns.iter().map(|column| Ranks::of(column)).collect();
    let slow_figures = simulator
        .each(&places, (RANKS_PER_CHUNK / size as u64).max(1), |&(first, second)| {
            Ok((
                association::kendall_test(&ranks[first], &ranks[second]),
                association::greatest_influence(columns[first], columns[second]),
            ))
        })
        .await?;
    let (pearson, spearman) = (Statistic::Pearson.of_pairs(&columns), Statistic::Spearman.of_pairs(&columns));
    let pair = |(index, &(first, second)): (usize, &(usize, usize))| {
        let ((kendall, kendall_z), influence) = slow_figures[index];
        Pair {
            names: (names[first], names[second]),
            pearson: pearson[index],
            fisher: association::fisher_interval(pearson[index], size, options.confidence),
            bootstrap: intervals.get(index).copied(),
            influence,
            spearman: spearman[index],
            kendall,
            kendall_z,
        }
    };
    let pairs: Vec<Pair> = places.iter().enumerate().map(pair).collect();

    let plots = RankPlots::of(&ranks[0], &ranks[1], 2000, 200);
    let expected = plots.joint_shares.iter().map(|point| rank_plots::expected_share(point.0, size).converged());
    let expected = expected.collect::<Result<Vec<f64>>>()?;
    let chi_rows = plots.chi.iter().map(|point| {
        let chi = Some(point.chi).filter(|chi| chi.is_finite());
        Record::new()
            .decimal("u", "u", point.u)
            .decimal("v", "v", point.v)
            .decimal("lambda", "λ", point.lambda)
            .decimal("chi", "χ", chi)
    });
    let k_rows = expected.iter().zip(&plots.joint_shares).map(|(&expected, point)| {
        Record::new().decimal("expected", "Expected", expected).decimal("observed", "Observed", point.1)
    });
    let (widest, chi_limit) =
        (moments::extremes(pairs.iter().map(|pair| pair.fisher.1 - pair.fisher.0)).1, 1.78 / (size as f64).sqrt());
    let strongest =
        (0..pairs.len()).fold(0, |best, index| if pearson[index].abs() > pearson[best].abs() { index } else { best });
    let values = Record::new()
        .count("n", "Rows used", size)
        .decimal(
            "strongest_pearson",
            if pairs.len() > 1 { "Strongest correlation" } else { "Correlation" },
            pearson[strongest],
        )
        .decimal("widest_interval", "Widest interval", widest)
        .decimal("chi_limit", "Limit of the chi-plot's band", chi_limit);

    let (mut report, (verdict, finding)) = (Report::default(), judge(&pairs, &pairs[strongest], widest, &options));
    report
        .conclude(verdict, finding)
        .headline(format!("r = {}", format::decimal(pearson[strongest])))
        .values(values)
        .key_figures(&["strongest_pearson", "widest_interval", "n"])
        .table("pairs", "By pair", pairs.iter().map(|pair| pair.record(size, options.alpha)))
        .folded_table("chi_plot", "Points of the chi-plot", chi_rows)
        .folded_table("k_plot", "Points of the K-plot", k_rows)
        .chart(correlation_charts::scatter(&names, &columns))
        .chart(correlation_charts::rank_scatter(&names, &plots))
        .chart(correlation_charts::chi_plot(&plots, size, chi_limit))
        .chart(correlation_charts::k_plot(&plots, &expected));
    if names.len() > 2 {
        let all = Correlations::from_pairs(names.len(), pearson.iter().copied());
        let chart = matrix::heat_map("Pearson's correlations", matrix::correlation_scale(), &names, |row, column| {
            all.at(row, column)
        });
        report.chart(chart.described("The correlation of every two variables."));
    }
    if size < 30 {
        report.warn("small_sample", "With fewer than 30 rows, the p-values and intervals are rough.");
    }
    let most_moved = pairs.iter().max_by(|left, right| left.influence.0.total_cmp(&right.influence.0));
    if let Some(pair) = most_moved.filter(|pair| pair.influence.0 > MARKED_INFLUENCE) {
        let (row, change) = (data.rows.data_row(pair.influence.1), format::decimal(pair.influence.0));
        let message = format!(
            "Leaving out row {row} moves the correlation of {} by {change}. The rank correlations are safer here.",
            pair.name()
        );
        report.warn("influential_point", message);
    }
    Ok(report)
}

/// The interval of each pair's Pearson correlation; none without resamples.
async fn bootstrap(
    columns: &[&[f64]],
    pairs: usize,
    options: &Options,
    simulator: &Simulator,
) -> Result<Vec<(f64, f64)>> {
    let (resamples, size, remedy) = (options.resamples, columns[0].len() as u64, "Use fewer resamples.");
    if resamples == 0 {
        return Ok(Vec::new());
    }
    checks::affordable(resamples as f64 * size as f64 * pairs as f64, 1e10, "Resamples times rows times pairs", remedy)
        .and(checks::affordable(resamples as f64 * pairs as f64, 2e7, "Resamples times pairs", remedy))
        .map_err(|error| error.at_option("resamples"))?;
    let per_chunk = CELLS_PER_CHUNK / ((size + 20) * (pairs + 4 * columns.len()) as u64);
    let chunks = simulator
        .repeat(resamples, per_chunk, |range, stream| {
            range.flat_map(|_| association::resampled(columns, stream)).collect::<Vec<f64>>()
        })
        .await?;
    let interval = |pair: usize| {
        let own = chunks.iter().flat_map(|chunk| chunk.iter().skip(pair).step_by(pairs)).copied();
        let sorted = quantile::sorted(own.filter(|correlation| !correlation.is_nan()));
        [-1.0, 1.0].map(|sign| quantile::inclusive(&sorted, (1.0 + sign * options.confidence) / 2.0)).into()
    };
    Ok((0..pairs).map(interval).collect())
}

fn judge(pairs: &[Pair], strongest: &Pair, widest: f64, options: &Options) -> (Verdict, String) {
    let figure = format!(
        "{}{}",
        format::decimal(strongest.pearson),
        wording::interval(options.confidence, Unit::Decimal, strongest.fisher)
    );
    let dependent = pairs.iter().filter(|pair| pair.p_value() < options.alpha).count();
    let found = if let [only] = pairs {
        let reading = match (dependent, only.kendall > 0.0) {
            (0, _) => "does not reject independence",
            (_, true) => "shows that they move together",
            (_, false) => "shows that they move in opposite directions",
        };
        let (tau, p_value) = (format::decimal(only.kendall), format::p_clause(only.p_value()));
        format!("The correlation of {} is {figure}. Kendall's tau of {tau} {reading} ({p_value}).", only.name())
    } else {
        format!(
            "Kendall's test finds dependence in {dependent} of the {} pairs at the {} level. The strongest correlation is that of {}, {figure}.",
            pairs.len(),
            format::level(options.alpha),
            strongest.name(),
        )
    };
    let Some(limit) = options.max_width else { return (Verdict::Info, found) };
    let (verdict, side) = if widest > limit { (Verdict::Warn, "more than") } else { (Verdict::Pass, "within") };
    (
        verdict,
        format!(
            "{found} The widest interval spans {}, {side} the {} tolerated.",
            format::decimal(widest),
            format::decimal(limit)
        ),
    )
}

const ABOUT: About = About {
    id: "dependence.correlation",
    title: "Correlation and its uncertainty",
    question: "How strongly do these series move together, and how well is that known?",
    keywords: &[
        "Pearson",
        "Spearman",
        "Kendall",
        "tau",
        "Fisher",
        "independence",
        "chi-plot",
        "K-plot",
        "asset returns",
    ],
    help: Help {
        method: &[
            "Pearson's `r` is tested by `r √((n − 2) / (1 − r²))` on Student's t with `n − 2` degrees of freedom. Its interval \
             is Fisher's, `tanh(atanh r ± z / √(n − 3))`, and a second one is the percentile bootstrap of rows. Spearman's \
             is Pearson's on mean ranks, with the same test. Samples in which a column is constant are passed over.",
            "Kendall's tau-b is `S / √((N − Nx)(N − Ny))`: `S` is concordant less discordant pairs, `N` all pairs, and `Nx` \
             and `Ny` those tied in each variable. Its z is `S` over its tie-corrected standard deviation, with no \
             continuity correction. `sin(π τ / 2)` is the correlation of a Gaussian or t copula with that tau.",
            "For each row let `F`, `E` and `H` be the shares of the other rows at or below it in the first variable, in \
             the second and in both. The chi-plot shows `χ = (H − F E) / √(F (1 − F) E (1 − E))` against `λ = ±4 max((F − \
             ½)², (E − ½)²)`, signed as `(F − ½)(E − ½)`, with the band `±1.78 / √n`. The K-plot shows the sorted `H` \
             against their means under independence. The plots keep at most 2,000 and 200 evenly spread points.",
        ],
        reading: &[
            "Given a widest interval, the verdict is warn if any Fisher interval is wider, and pass otherwise.",
            "A gap between Pearson's correlation and the one from tau, or between the two intervals, points to outliers or \
             heavy tails. A warning names any row that moves a correlation by more than 0.1.",
        ],
        limits: &[
            "Rows are taken as independent. Trending levels and overlapping returns give intervals that are far too narrow. \
             Fisher's interval assumes normal data. The p-values are not adjusted for the number of pairs.",
            "A tau of 0 does not prove independence. Resamples times rows times pairs may be at most 10 billion.",
        ],
        departures: &[
            "Equation 10 of Cho et al. assumes no ties, and ours is the same without them. It tests independence, not zero \
             correlation. Their factor `1 / √(n − 3)` belongs to `atanh r` and not to `r`.",
        ],
        literature: &[wording::CHO],
    },
};
