mod binning;
mod charts;
mod tables;
mod verdict;

use plumbline_method::common::periods::{self, Frequency, Periods};
use plumbline_method::common::wording::named;
use plumbline_method::common::{comparisons, guards, loans};
use plumbline_method::data::frame::Rows;
use plumbline_method::judge::PARTS_VERDICT;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::data::moments;
use plumbline_stats::scorecard::attributes::Closed;
use plumbline_stats::scorecard::evidence::{BinnedSample, Power};

use self::binning::Binner;
use crate::attributes::{self, Attributes};
use crate::bins::{self, Bin, Counted};
use crate::characteristics::{self, Categories, Characteristic, Numbers};
use crate::examples;
use crate::samples::Comparisons;

pub(crate) fn method() -> Method {
    Method::new(ABOUT, run)
        .checking(check_plan)
        .template("base", examples::APPLICATIONS)
        .template("attributes", examples::SCORECARD)
        .example(examples::with_characteristics(&[("default", "bad"), ("period", "quarter")]))
}

fn default_role() -> Role<Vec<f64>> {
    loans::default_role().help("Yes or no.")
}

columns! {
    struct Loans as "One row per obligor or application whose outcome is known." {
        default: Vec<f64> = default_role(),
        predictors: Numbers = characteristics::numbers_role(),
        categorical: Categories = characteristics::categories_role(),
        period: Option<Labels> = periods::role().help("Gives the figures by period, and judges the last.").optional(),
    }
}

columns! {
    struct Base as "The sample to compare with, such as that of the development, with its columns in the same order." {
        default: Vec<f64> = default_role(),
        predictors: Numbers = characteristics::numbers_role(),
        categorical: Categories = characteristics::categories_role(),
    }
}

columns! {
    struct StatedBins as "The scorecard's own bins, one row per range or level. Other characteristics are binned here." {
        characteristic: Labels = attributes::characteristic_role(),
        low: Option<Vec<f64>> = attributes::low_role(),
        high: Option<Vec<f64>> = attributes::high_role(),
        level: Option<Labels> = attributes::level_role(),
        bin: Option<Labels> = Role::identifier("Bin").help("Rows with the same name are one bin.").named_exactly(&["bin"]).keeping_blanks().optional(),
    }
}

tables! {
    struct Tables {
        main: Loans = "Data",
        base: Option<Base> = "Base sample",
        attributes: Option<StatedBins> = "Own bins",
    }
}

options! {
    struct Options {
        bins: u64 = Setting::whole("Bins").at_least(2.0).default(10).help("Quantile groups of a number, before those that break the trend are merged."),
        material_loss: f64 = Setting::fraction("Material loss of power")
            .at_most(1.0)
            .default(0.5)
            .help("The share of a characteristic's ranking power whose loss a pass must exclude."),
        closed: Closed = attributes::closed_option(),
        base_period: Option<String> = comparisons::base_period_option().applies(Applies::WithRole("period".into())),
        frequency: Option<Frequency> = periods::frequency_option().applies(Applies::WithRole("period".into())),
        min_cover: f64 = guards::min_cover_option("The share of the base's information value in which a material loss must be excluded."),
        alpha: f64 = Setting::alpha().advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

fn check_plan(analysis: &Analysis) -> Result<()> {
    characteristics::check_plan(analysis)?;
    comparisons::check_base(analysis, false)
}

/// One characteristic in its bins.
struct Column<'a> {
    name: &'a str,
    bins: Vec<Bin>,
    /// The main table's. Without periods there is one.
    by_period: Vec<BinnedSample>,
    /// The place among those of the sample that is reported and judged.
    last: usize,
    base: Option<BinnedSample>,
    /// In that sample against the base.
    power: Option<Power>,
    /// Of that sample. The scorecard's own bins may hold the blanks together with other cells.
    missing_share: f64,
}

impl<'a> Column<'a> {
    fn new(characteristic: Characteristic<'a>, counted: Counted, comparisons: &Comparisons) -> Self {
        let (Counted { bins, by_period, base }, last) = (counted, comparisons.last);
        let missing_share = comparisons.last_missing_share(characteristic.cells);
        let by_period: Vec<BinnedSample> = by_period.into_iter().map(BinnedSample::new).collect();
        let base = base.map(BinnedSample::new);
        let power = base.as_ref().map(|base| Power::of(&by_period[last], base));
        Self { name: characteristic.name, bins, by_period, last, base, power, missing_share }
    }

    fn sample(&self) -> &BinnedSample {
        &self.by_period[self.last]
    }

    fn short_name(&self) -> String {
        format::shortened(self.name, 40)
    }
}

struct Evidence<'a> {
    comparisons: &'a Comparisons,
    columns: Vec<Column<'a>>,
    options: &'a Options,
}

fn run(Tables { mut main, base, attributes }: Tables, options: Options) -> Result<Report> {
    bins::check_option(options.bins)?;
    main.rows.require(1)?;
    base.iter().try_for_each(|base| base.rows.require(1))?;
    let periods = Periods::optional(&main.rows, main.period.take(), options.frequency)?;
    let comparisons = Comparisons::new(periods, base.is_some(), options.base_period.as_deref())?;
    let has_base = base.is_some() || comparisons.base_period.is_some();

    let mut report = Report::default();
    let last_defaults = comparisons.of_last(&main.default);
    let base_defaults = comparisons.of_base(&main.default, base.as_ref().map(|base| &base.default[..]));
    let place =
        |period: Option<usize>| comparisons.periods.as_ref().zip(period).map(|(periods, period)| periods.shown(period));
    let mut few = need_defaults(&mut report, &main.rows, &last_defaults, place(Some(comparisons.last)))?;
    if has_base {
        let rows = base.as_ref().map_or(&main.rows, |base| &base.rows);
        few = few.or(need_defaults(&mut report, rows, &base_defaults, place(comparisons.base_period))?);
    }

    let stated = attributes.as_ref().map(|table| Attributes {
        rows: &table.rows,
        characteristic: &table.characteristic,
        low: table.low.as_deref(),
        high: table.high.as_deref(),
        level: table.level.as_ref(),
        closed: options.closed,
    });
    stated.iter().try_for_each(Attributes::check)?;
    let binner = Binner {
        comparisons: &comparisons,
        defaults: &main.default,
        base_defaults: &base_defaults,
        stated: stated.as_ref(),
        stated_names: attributes.as_ref().and_then(|table| table.bin.as_ref()),
        groups: options.bins,
    };
    let in_base = base.as_ref().map(|base| Characteristic::all(&base.predictors, &base.categorical));
    let characteristics = Characteristic::all(&main.predictors, &main.categorical);
    let columns = characteristics::each(&characteristics, |position, characteristic| {
        let counted = binner.count(characteristic, in_base.as_ref().map(|all| all[position].cells))?;
        Ok(Column::new(characteristic, counted, &comparisons))
    })?;

    let values = Record::new()
        .count("n", "Rows used", main.rows.count())
        .count("obligors", "Obligors", last_defaults.len())
        .count("defaults", "Defaults", moments::sum_of(&last_defaults));
    report.values(values);
    guards::check_dropped(&mut report, &main.rows, options.alpha);
    warn_of_unused_bins(&mut report, stated.as_ref(), &characteristics);
    Evidence { comparisons: &comparisons, columns, options: &options }.report(&mut report, has_base, few)?;
    Ok(report)
}

/// As [`guards::need_defaults`], with the sample's period named if it is one.
fn need_defaults(report: &mut Report, rows: &Rows, defaults: &[f64], period: Option<String>) -> Result<Option<String>> {
    let totals = Totals { obligors: defaults.len() as f64, defaults: moments::sum_of(defaults), pd: f64::NAN };
    guards::need_defaults(report, rows, &totals).map_err(|mut error| {
        if let Some(period) = period {
            error.message +=
                &format!(" Those are the rows of {period}: if its outcomes are not known yet, filter it out.");
        }
        error
    })
}

/// A misspelt name would otherwise get automatic bins unnoticed.
fn warn_of_unused_bins(report: &mut Report, stated: Option<&Attributes>, characteristics: &[Characteristic]) {
    let is_unused = |name: &&str| characteristics.iter().all(|characteristic| characteristic.name != *name);
    let unused = stated.into_iter().flat_map(Attributes::characteristics).filter(is_unused);
    if let Some(names) = named("characteristic", unused) {
        let message = format!(
            "The table of bins has {names}, but no chosen column is called so. Check the spelling if those bins should apply."
        );
        report.warn("unused_attributes", message);
    }
}

impl Evidence<'_> {
    /// `few` is the sentence on a sample with too few in a class.
    fn report(&self, report: &mut Report, has_base: bool, few: Option<String>) -> Result<()> {
        let information = |column: &Column| column.sample().information_value();
        let strongest = self.columns.iter().max_by(|left, right| information(left).total_cmp(&information(right)));
        let strongest = strongest.ok_or_else(|| Error::internal("No characteristic was binned."))?;
        let figures = format!(
            "among {}, {} has the highest information value{}, {}",
            format::counted(self.columns.len() as f64, "characteristic"),
            strongest.short_name(),
            self.comparisons
                .periods
                .as_ref()
                .map_or(String::new(), |_| format!(" in {}", self.comparisons.name(self.comparisons.last))),
            format::decimal(information(strongest))
        );
        report
            .headline(format!("IV {}", format::decimal(information(strongest))))
            .values(Record::new().decimal("max_iv", "Highest information value", information(strongest)))
            .key_figures(&["max_iv", "cover", "obligors", "defaults"]);

        let judgement = has_base.then(|| self.judgement(report, &figures, few));
        self.add_tables(report, judgement.as_ref());
        self.add_charts(report, judgement.as_ref());
        self.comparisons.record_in(report);
        self.warn_of_empty_bins(report);
        match judgement {
            Some(judgement) => report.judge_parts(judgement),
            None => report.conclude(Verdict::Info, format!("{}. {}", format::capitalised(&figures), self.weak_ones())),
        };
        Ok(())
    }

    fn warn_of_empty_bins(&self, report: &mut Report) {
        let is_one_sided =
            |column: &&Column| column.base.iter().chain([column.sample()]).any(BinnedSample::has_one_sided_bin);
        if let Some(names) = named("characteristic", self.columns.iter().filter(is_one_sided).map(|column| column.name))
        {
            let message = format!(
                "A bin of {names} has no defaulter, or only defaulters. Its missing class was counted as half an obligor, a convention on \
                 which the weight of evidence then depends."
            );
            report.warn("empty_bin", message);
        }
    }
}

const ABOUT: About = About {
    id: "scorecard.woe",
    title: "Weight of evidence",
    question: "Which characteristics separate good from bad, and do they still?",
    keywords: &[
        "WoE",
        "information value",
        "IV",
        "binning",
        "coarse classing",
        "fine classing",
        "monotonic",
        "reversal",
        "monitoring",
    ],
    help: Help {
        method: &[
            "With `g` and `b` a bin's shares of non-defaulters and defaulters, its weight of evidence (WoE) is `ln(g / b)`, and the \
             characteristic's information value (IV) is `Σ (g − b) WoE`. A count of 0 is taken as 0.5.",
            "Bins are made on the base if there is one: a table or, with a period and no such table, the first period. A number starts from \
             `G` quantile groups. Their default rates are fitted by isotonic regression, rising or falling as fits better, and groups with equal \
             fits are merged. A label has a bin for each level. Last come `(other)`, for unmatched cells, and `(missing)`.",
            "A characteristic that is in the table of own bins takes them from there.",
            attributes::MATCHING,
            "Against a base, each row is scored by its bin's default rate there, which gives an AUC in each sample, with DeLong's errors `s` and \
             `s₀`. With `B` bins, the expected AUC is the base's less `B s₀² / (AUC − 0.5)`. The loss of power is the fall from it, as a share of \
             its lead over 0.5, and its test uses the error `√(s² + s₀²)`. Only a base AUC that is `4 s₀` above 0.5 is tested.",
            "A bin is reversed if it was riskier than its neighbour in the base's order of risk and is now safer. Its p-value is Fisher's.",
        ],
        reading: &[
            "A positive WoE is a safer bin. By convention an IV under 0.02 is of no use, and one from 0.3 is strong. Without a base the method only measures.",
            PARTS_VERDICT,
            "The error is the loss of power, and over 100% means that the characteristic now ranks backwards. The cover is the share of the tested \
             characteristics' base IV whose upper limit is below `material_loss`. A pass needs `min_cover`, and 20 obligors of each class in both samples.",
            "With fewer in a class of the base, the verdict is inconclusive whatever the tests say: they would fail a sound scorecard too often.",
            "With periods, each is compared with the base by itself, and only the last is judged.",
        ],
        limits: &[
            "The IV rises with the number of bins and with noise, and it stays high when a characteristic turns round. So it is the loss of power that judges.",
            "A number whose risk rises and then falls loses one side to the monotone bins. Give it bins of your own.",
            "No period is left out for overlapping another. Do not pool snapshots of the same obligors, since a default would then count several \
             times, and filter out periods whose outcomes are not yet complete. At most 200 bins in a column and 1,000 periods are taken.",
        ],
        departures: &["The correction of the base's AUC for the optimism of its bins is our own rule of thumb."],
        literature: &["Siddiqi (2006), Credit risk scorecards."],
    },
};
