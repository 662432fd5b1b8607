//! The Basel formula on the rows of a book, with the roles and options that it takes.

use plumbline_stats::capital::basel::{self, AssetClass, LARGE_SALES};
use plumbline_stats::numerics::normal;

use super::asset_classes::{self, CLASSES};
use super::units;
use crate::data::frame::Rows;
use crate::prelude::*;

pub const BASEL: &str = "Basel Committee on Banking Supervision (2006), International convergence of capital measurement and \
     capital standards, with the illustrative risk weights of its Annex 5.";

pub fn asset_class_role() -> Role<Option<Labels>> {
    asset_classes::role()
        .help(
            "corporate, sovereign, bank, financial, hvcre, mortgage, revolving, transactor or other_retail, in any \
             letter case. Blank takes the option.",
        )
        .optional()
}

pub fn maturity_role() -> Role<Option<Vec<f64>>> {
    Role::number("Maturity")
        .help("In years. Blank takes the option.")
        .named_exactly(&["maturity", "effective_maturity", "maturity_years", "residual_maturity"])
        .keeping_blanks()
        .optional()
}

pub fn sales_role() -> Role<Option<Vec<f64>>> {
    Role::number("Annual sales")
        .help("In millions of euros, for the SME adjustment. Blank is 50.")
        .named_exactly(&["sales", "annual_sales", "turnover", "annual_turnover"])
        .keeping_blanks()
        .optional()
}

pub fn asset_class_option() -> Setting<AssetClass> {
    Setting::choice("Asset class", CLASSES).default("corporate").help("For rows that have none.")
}

pub fn maturity_option() -> Setting<f64> {
    Setting::number("Maturity").at_least(0.0).default(2.5).help("In years, for rows that have none.")
}

pub fn pd_floor_option() -> Setting<Option<f64>> {
    Setting::fraction("PD floor")
        .at_least(0.0)
        .help("For all classes. If left out: 0.05%, but 0.1% for revolving and none for sovereign. Basel II had 0.03%.")
        .optional()
}

pub fn scaling_option() -> Setting<f64> {
    Setting::number("Scaling factor").above(0.0).at_most(100.0).default(1.0).help("Basel II had 1.06.")
}

/// A blank in an optional column is NaN.
pub struct Columns<'a> {
    pub rows: &'a Rows,
    pub ead: &'a [f64],
    pub pd: &'a [f64],
    pub lgd: &'a [f64],
    pub asset_class: Option<&'a Labels>,
    pub maturity: Option<&'a [f64]>,
    pub maturity_exempt: Option<&'a [f64]>,
    pub sales: Option<&'a [f64]>,
    pub elbe: Option<&'a [f64]>,
}

/// The options of the same names.
pub struct Rules {
    pub asset_class: AssetClass,
    pub maturity: f64,
    pub pd_floor: Option<f64>,
    pub scaling: f64,
    pub level: f64,
}

pub struct Exposure {
    pub class: AssetClass,
    pub ead: f64,
    /// After the floor.
    pub pd: f64,
    /// A defaulted exposure has none.
    pub terms: Option<Terms>,
    pub k: f64,
    pub expected_loss: f64,
}

#[derive(Clone, Copy)]
pub struct Terms {
    pub correlation: f64,
    pub maturity_adjustment: f64,
    /// What the adjustment would be if the exposure were exempt from the maturity floor.
    adjustment_if_exempt: f64,
}

impl Exposure {
    pub fn rwa(&self) -> f64 {
        12.5 * self.k * self.ead
    }

    pub fn rwa_if_exempt(&self) -> f64 {
        self.rwa() * self.terms.map_or(1.0, |terms| terms.adjustment_if_exempt / terms.maturity_adjustment)
    }
}

pub struct Formula<'a> {
    book: Columns<'a>,
    rules: Rules,
    classes: Vec<AssetClass>,
    /// The state of the economy at the level.
    factor: f64,
}

impl<'a> Formula<'a> {
    /// Refuses an unknown asset class, and asks about maturities or sales that seem to be in other units.
    pub fn new(book: Columns<'a>, rules: Rules) -> Result<Self> {
        let classes = asset_classes::of_rows(book.rows, book.asset_class, rules.asset_class)?;
        units::check_maturities(&book, &classes)?;
        units::check_sales(&book, &classes)?;
        Ok(Self { factor: -normal::quantile(rules.level), book, rules, classes })
    }

    /// A row as it would be with this PD, before the floor.
    pub fn exposure(&self, row: usize, pd: f64) -> Exposure {
        let Self { book, rules, .. } = self;
        let cell = |column: Option<&[f64]>| column.map(|cells| cells[row]).filter(|cell| !cell.is_nan());
        let (class, ead, lgd) = (self.classes[row], book.ead[row], book.lgd[row]);
        let pd = pd.max(rules.pd_floor.unwrap_or(class.pd_floor()));
        if pd == 1.0 {
            let elbe = cell(book.elbe).unwrap_or(lgd);
            return Exposure { class, ead, pd, terms: None, k: (lgd - elbe).max(0.0), expected_loss: ead * elbe };
        }
        let sales = cell(book.sales).unwrap_or(LARGE_SALES);
        let maturity = cell(book.maturity).unwrap_or(rules.maturity);
        let terms = Terms {
            correlation: class.correlation(pd, sales),
            maturity_adjustment: class.maturity_adjustment(pd, maturity, cell(book.maturity_exempt) == Some(1.0)),
            adjustment_if_exempt: class.maturity_adjustment(pd, maturity, true),
        };
        let unexpected_rate = basel::unexpected_default_rate(pd, terms.correlation, self.factor);
        let k = rules.scaling * terms.maturity_adjustment * lgd * unexpected_rate;
        Exposure { class, ead, pd, terms: Some(terms), k, expected_loss: ead * pd * lgd }
    }
}
