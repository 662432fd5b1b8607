//! Turns a loan book's rows into the names, sectors and factors that are simulated.

use plumbline_method::common::basel;
use plumbline_method::common::basel::asset_classes;
use plumbline_method::common::limits::check_column_size;
use plumbline_method::prelude::*;
use plumbline_stats::capital::basel::{AssetClass, LARGE_SALES};
use plumbline_stats::capital::correlation_matrix::Factors;
use plumbline_stats::capital::default_simulation::Obligor;

use crate::matrix::MatrixTable;
use crate::{checks, roles};

const USUAL_SECTOR_CORRELATION: f64 = 0.5;
const MOST_SEGMENTS: f64 = 10_000.0;
const MOST_IN_MATRIX: usize = 500;

columns! {
    pub(super) struct Book as "One row per facility, per obligor, or per pool of like obligors." {
        ead: Vec<f64> = basel::ead_role(),
        pd: Vec<f64> = roles::pd(),
        lgd: Vec<f64> = basel::lgd_role(),
        obligor: Option<Labels> = roles::obligor().help("Its rows default together. Without it, each row is a name.").optional(),
        sector: Option<Labels> = Role::group("Sector")
            .help("Each sector has its own risk factor.")
            .named(&["sector", "industry"])
            .optional(),
        segment: Option<Labels> = roles::segment().help("What capital is allocated to. Without it, the sectors.").optional(),
        asset_correlation: Option<Vec<f64>> = Role::probability("Asset correlation")
            .help("Of two such names in one sector.")
            .named(&["asset_correlation"])
            .named_exactly(&["rho", "rsq", "r_squared"])
            .optional(),
        asset_class: Option<Labels> = asset_classes::role()
            .help("Gives each name the Basel correlation of its class, unless a correlation is given. Blank is corporate.")
            .optional(),
        count: Option<Vec<f64>> = Role::count("Names in the pool")
            .help("The row is so many like names, which share its exposure equally.")
            .named(&["count", "obligors", "names", "number_of_obligors"])
            .optional(),
    }
}

pub(super) struct Portfolio {
    pub(super) obligors: Vec<Obligor>,
    pub(super) sectors: Vec<String>,
    pub(super) segments: Vec<String>,
}

impl Portfolio {
    /// `correlation` serves every name if the book gives none.
    pub(super) fn of(book: Book, correlation: Option<f64>) -> Result<Self> {
        book.rows.require(1)?;
        check_column_size(book.rows.column("ead"), "ead", &book.ead)?;
        let correlations = asset_correlations(&book, correlation)?;
        let rows = correlations.iter().enumerate().map(|(row, &correlation)| read_row(&book, row, correlation));
        let obligors = match &book.obligor {
            Some(labels) => merged(&book, labels, rows)?,
            None => rows.collect::<Result<_>>()?,
        };
        let sectors = book.sector.map_or_else(|| vec!["all".to_owned()], |labels| labels.names);
        let segments = book.segment.map_or_else(|| sectors.clone(), |labels| labels.names);
        checks::affordable(
            segments.len() as f64,
            MOST_SEGMENTS,
            "The segments",
            "Choose a segment column with fewer labels.",
        )?;
        Ok(Self { obligors, sectors, segments })
    }

    pub(super) fn factors(
        &self,
        table: Option<MatrixTable>,
        common: Option<f64>,
        report: &mut Report,
    ) -> Result<Factors> {
        let Some(table) = table else {
            if common.is_none() && self.sectors.len() > 1 {
                let message = "No correlation between the sectors was given, so 50% is assumed. Capital depends much on it: \
                    set the option, or add a matrix.";
                report
                    .warn("assumed_sector_correlation", message)
                    .resolved("sector_correlation", USUAL_SECTOR_CORRELATION);
            }
            return Ok(Factors::common(self.sectors.len(), common.unwrap_or(USUAL_SECTOR_CORRELATION)));
        };
        if common.is_some() {
            checks::warn_unused(report, "sector_correlation", "a matrix of sector correlations is given");
        }
        let matrix = table.checked(1..=MOST_IN_MATRIX)?;
        let (used, smallest) = (matrix.among(&self.sectors, "sector")?, matrix.correlations.smallest_eigenvalue());
        if smallest < -1e-8 {
            let message = format!(
                "No sectors can have these correlations: the matrix has a negative eigenvalue, {}. Repair it with \
                 Nearest correlation matrix (dependence.nearest_correlation).",
                format::number(smallest)
            );
            return Err(Error::invalid_data(message).at_input("factors"));
        }
        Ok(Factors::of(&used))
    }
}

/// The book's own come first, then the one for all names, and then Basel's for each row's class and PD.
fn asset_correlations(book: &Book, for_all: Option<f64>) -> Result<Vec<f64>> {
    if let Some(own) = &book.asset_correlation {
        return Ok(own.clone());
    }
    if let Some(correlation) = for_all {
        return Ok(vec![correlation; book.rows.count()]);
    }
    let classes = asset_classes::of_rows(&book.rows, book.asset_class.as_ref(), AssetClass::Corporate)?;
    Ok(classes.iter().zip(&book.pd).map(|(class, &pd)| class.correlation(pd, LARGE_SALES)).collect())
}

fn read_row(book: &Book, row: usize, correlation: f64) -> Result<Obligor> {
    let (pd, count) = (book.pd[row], book.count.as_ref().map_or(1.0, |counts| counts[row]));
    if correlation == 1.0 {
        return Err(book.rows.invalid(
            "asset_correlation",
            row,
            "1",
            ", but an asset correlation must be below 1. Correct the cell.",
        ));
    }
    if count == 0.0 {
        return Err(book.rows.invalid(
            "count",
            row,
            "0",
            ", but a pool has at least 1 name. Correct or remove the row.",
        ));
    }
    let sector = book.sector.as_ref().map_or(0, |labels| labels.codes[row]);
    Ok(Obligor {
        ead: book.ead[row],
        pd,
        lgd: book.lgd[row],
        correlation,
        count,
        sector,
        segment: book.segment.as_ref().map_or(sector, |labels| labels.codes[row]),
    })
}

/// One name for each obligor, with its exposures added and its LGDs weighted by them.
fn merged(book: &Book, labels: &Labels, rows: impl Iterator<Item = Result<Obligor>>) -> Result<Vec<Obligor>> {
    let mut names: Vec<Option<Obligor>> = vec![None; labels.names.len()];
    for (row, facility) in rows.enumerate() {
        let (facility, slot) = (facility?, &mut names[labels.code(row)]);
        let Some(name) = slot else {
            *slot = Some(facility);
            continue;
        };
        let label = |labels: &Option<Labels>| {
            labels.as_ref().and_then(|labels| Some(labels.names[labels.get(row)?].clone())).unwrap_or_default()
        };
        let clash = match () {
            () if name.pd != facility.pd => Some(("pd", facility.pd.to_string())),
            () if name.correlation != facility.correlation && book.asset_correlation.is_none() => {
                Some(("asset_class", label(&book.asset_class)))
            }
            () if name.correlation != facility.correlation => {
                Some(("asset_correlation", facility.correlation.to_string()))
            }
            () if name.sector != facility.sector => Some(("sector", label(&book.sector))),
            () if name.segment != facility.segment => Some(("segment", label(&book.segment))),
            () => None,
        };
        if let Some((role, value)) = clash {
            let problem = format!(
                ", but an earlier row of obligor {} has another. An obligor's rows must agree on PD, asset correlation, \
                 sector and segment.",
                labels.names[labels.code(row)]
            );
            return Err(book.rows.invalid(role, row, &value, &problem));
        }
        if facility.ead > 0.0 {
            name.ead += facility.ead;
            name.lgd = (name.lgd + (facility.lgd - name.lgd) * (facility.ead / name.ead)).clamp(0.0, 1.0);
        }
    }
    Ok(names.into_iter().flatten().collect())
}
