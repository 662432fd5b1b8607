//! Sorts the base and the samples that are compared with it into common bins.

use plumbline_method::common::buckets::{self, Buckets};
use plumbline_method::common::grades::{MOST_GROUPS, Scale};
use plumbline_method::common::periods::Periods;
use plumbline_method::common::segments::MISSING;
use plumbline_method::common::{comparisons, loans};
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_stats::credit::common_values::NumberBins;
use plumbline_stats::credit::obligors::Obligors;

use super::{Options, Populations};
use crate::pd::ratings::shared_scale::{self, GradeColumn};

const MOST_CELLS: usize = 2_000_000;

/// The last bin holds the blanks.
pub(super) enum Bins {
    Grades(Scale),
    Scores(NumberBins),
    Buckets(Buckets),
}

impl Bins {
    fn count(&self) -> usize {
        match self {
            Self::Grades(scale) => scale.labels.len() + 1,
            Self::Scores(bins) => bins.count(),
            Self::Buckets(buckets) => buckets.count() + 1,
        }
    }

    pub(super) fn label(&self, place: usize) -> String {
        match self {
            Self::Grades(scale) => scale.labels.get(place).map_or(MISSING, String::as_str).to_owned(),
            Self::Buckets(buckets) if place < buckets.count() => (place + 1).to_string(),
            Self::Buckets(_) => MISSING.to_owned(),
            Self::Scores(bins) => comparisons::number_bin_label(bins, place),
        }
    }

    /// The scores that a bin holds, such as "0.12 to 0.2".
    pub(super) fn range(&self, place: usize) -> Option<String> {
        match self {
            Self::Grades(_) => None,
            Self::Buckets(buckets) if place < buckets.count() => Some(buckets.range(place)),
            Self::Buckets(_) => Some(MISSING.to_owned()),
            Self::Scores(bins) => Some(comparisons::number_bin_range(bins, place)),
        }
    }

    /// "grade 4", "the scores up to 0.12" or "the blanks".
    pub(super) fn in_words(&self, place: usize) -> String {
        if place + 1 == self.count() {
            return "the blanks".to_owned();
        }
        self.range(place).map_or_else(|| format!("grade {}", self.label(place)), |range| format!("the scores {range}"))
    }

    /// The obligors of each of `samples` samples by bin, sample after sample.
    fn tally(&self, table: &Table, samples: usize, sample_of: impl Fn(usize) -> usize) -> Vec<f64> {
        let counts = |bin_of: &dyn Fn(usize) -> Option<usize>| {
            table.obligors.counts_by(samples * self.count(), |row| Some(sample_of(row) * self.count() + bin_of(row)?))
        };
        match (self, table.grade) {
            (Self::Grades(scale), Some(labels)) => {
                let place_of = scale.place_of_row(labels);
                counts(&|row| labels.get(row).map_or(Some(scale.labels.len()), |_| place_of(row)))
            }
            (Self::Scores(bins), _) => counts(&|row| Some(bins.place_of(*table.score.get(row)?))),
            (Self::Buckets(buckets), _) => counts(&|row| {
                table.score.get(row).map(|&score| if score.is_nan() { buckets.count() } else { buckets.of(score) })
            }),
            (Self::Grades(_), None) => counts(&|_| None),
        }
    }
}

/// Either input. It has grades or else scores.
struct Table<'a> {
    rows: &'a Rows,
    obligors: Obligors<'a>,
    grade: Option<&'a Labels>,
    score: &'a [f64],
}

impl<'a> Table<'a> {
    fn new(
        rows: &'a Rows,
        grade: Option<&'a Labels>,
        score: Option<&'a [f64]>,
        count: Option<&'a [f64]>,
    ) -> Result<Self> {
        Ok(Self { rows, obligors: loans::obligors(rows, count, None, None)?, grade, score: score.unwrap_or_default() })
    }

    fn grade_column(&self) -> Option<GradeColumn<'a>> {
        self.grade.map(|labels| GradeColumn::new(self.rows, "grade", labels, |row| self.obligors.count(row) > 0.0))
    }

    /// The bins that the scores give, in the rows of which `counts` is true.
    fn score_bins(&self, groups: u64, counts: impl Fn(usize) -> bool) -> Bins {
        let is_used = |&row: &usize| counts(row) && !self.score[row].is_nan();
        let (scores, count): (Vec<f64>, Vec<f64>) =
            (0..self.rows.count()).filter(is_used).map(|row| (self.score[row], self.obligors.count(row))).unzip();
        let filled = Obligors { rows: scores.len(), count: Some(&count), default: None, pd: None };
        Bins::Scores(NumberBins::new(&filled.tally(&scores), groups))
    }
}

pub(super) struct Samples {
    pub(super) bins: Bins,
    /// The period that is the base, unless a table is.
    pub(super) base_period: Option<usize>,
    pub(super) base: Vec<f64>,
    /// Each period that is compared, with its obligors by bin. Without periods there is one, numbered 0.
    pub(super) compared: Vec<(usize, Vec<f64>)>,
}

impl Samples {
    pub(super) fn new(
        Populations { main, base }: &Populations,
        periods: Option<&Periods>,
        options: &Options,
    ) -> Result<Self> {
        let main = Table::new(&main.rows, main.grade.as_ref(), main.score.as_deref(), main.count.as_deref())?;
        let base = base
            .as_ref()
            .map(|base| Table::new(&base.rows, base.grade.as_ref(), base.score.as_deref(), base.count.as_deref()));
        let base = base.transpose()?;
        let (period_count, period_of) =
            (periods.map_or(1, Periods::count), |row| periods.map_or(0, |periods| periods.labels.code(row)));
        let sizes = main.obligors.counts_by(period_count, |row| Some(period_of(row)));
        let occupied: Vec<usize> = (0..period_count).filter(|&period| sizes[period] > 0.0).collect();
        let base_period = periods
            .filter(|_| base.is_none())
            .map(|periods| comparisons::base_period(periods, &occupied, options.base_period.as_deref()))
            .transpose()?;

        let bins = match (main.grade, &options.edges, &base) {
            (Some(_), ..) => {
                let columns: Vec<_> = std::iter::once(&main).chain(&base).filter_map(Table::grade_column).collect();
                Bins::Grades(shared_scale::of(&columns, options.grade_order.as_deref(), MOST_GROUPS)?)
            }
            (None, Some(edges), _) => Bins::Buckets(Buckets::new(edges, buckets::unit_of(main.score))?),
            _ if options.bins > MOST_GROUPS as u64 => {
                return Err(Error::limit_exceeded("The limit is 100,000 bins. Use fewer.").at_option("bins"));
            }
            (None, None, Some(base)) => base.score_bins(options.bins, |_| true),
            (None, None, None) => main.score_bins(options.bins, |row| Some(period_of(row)) == base_period),
        };
        if bins.count().saturating_mul(period_count) > MOST_CELLS {
            let message = "Periods times bins come to over 2,000,000, which is the limit. Pool the dates, or use fewer bins or grades.";
            return Err(Error::limit_exceeded(message).at_role("main", "period"));
        }

        let counts = bins.tally(&main, period_count, period_of);
        let of_period = |period: usize| counts[period * bins.count()..][..bins.count()].to_vec();
        let compared = occupied.into_iter().filter(|&period| Some(period) != base_period);
        Ok(Self {
            base: base.map_or_else(|| of_period(base_period.unwrap_or_default()), |base| bins.tally(&base, 1, |_| 0)),
            compared: compared.map(|period| (period, of_period(period))).collect(),
            base_period,
            bins,
        })
    }
}
