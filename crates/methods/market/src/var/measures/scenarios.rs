//! The loss in each stress scenario: the user's own, and the standard shocks.

use plumbline_method::common::groups;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::market::portfolio::loss;
use plumbline_stats::market::shocks::{self, Class, Factor};

use crate::portfolio::{self, Portfolio, Positions, positions};
use crate::wording;

const CLASSES: &[(&str, &str, Class)] = &[
    ("rate", "Interest rate", Class::Rate),
    ("spread", "Spread", Class::Spread),
    ("equity", "Equity", Class::Equity),
    ("fx", "Exchange rate", Class::Currency),
    ("volatility", "Volatility", Class::Volatility),
];

positions! {
    pub(super) struct ClassedPositions {
        class: Option<Labels> = Role::identifier("Class")
            .help("rate, spread, equity, fx or volatility. It adds the standard shocks.")
            .named_exactly(&["class", "risk_class", "asset_class"])
            .keeping_blanks()
            .optional(),
        maturity: Option<Vec<f64>> = Role::not_negative("Maturity")
            .help("In years, for the twists of the yield curve.")
            .named_exactly(&["maturity"])
            .keeping_blanks()
            .optional(),
    }
}

columns! {
    pub(super) struct Scenarios as "One row per scenario's loss, or per shock to a factor. Rows of one scenario add \
        up." {
        scenario: Labels = Role::identifier("Scenario").named(&["scenario"]),
        loss: Option<Vec<f64>> = Role::number("Loss")
            .help("Positive for a loss.")
            .named_exactly(&["loss", "stress_loss"])
            .optional(),
        factor: Option<Labels> = Role::identifier("Factor").named(&["factor"]).optional().instead_of("loss"),
        shock: Option<Vec<f64>> = Role::number("Shock")
            .help("A change in the factor, in the units of its transform.")
            .named(&["shock"])
            .optional(),
    }
}

pub(super) struct Scenario {
    pub(super) name: String,
    pub(super) is_standard: bool,
    pub(super) loss: f64,
}

impl Scenario {
    /// For a sentence or a chart.
    pub(super) fn label(&self) -> String {
        if self.is_standard { self.name.replace('_', " ") } else { format::shortened(&self.name, 40) }
    }
}

/// The class and the maturity in each row of the positions.
#[derive(Default)]
pub(super) struct Classes {
    classes: Vec<Option<Class>>,
    maturities: Vec<Option<f64>>,
}

impl ClassedPositions {
    pub(super) fn split(self) -> Result<(Positions, Classes)> {
        let Self { rows, factor, delta, gamma, transform, class, maturity } = self;
        let classes = portfolio::choices(&rows, "class", class.as_ref(), CLASSES)?;
        let maturities = maturity.into_iter().flatten().map(wording::if_defined).collect();
        Ok((Positions { rows, factor, delta, gamma, transform }, Classes { classes, maturities }))
    }
}

/// In order of first appearance.
pub(super) fn own(table: &Scenarios, book: Option<&Portfolio>) -> Result<Vec<Scenario>> {
    table.rows.require(1)?;
    groups::check_count(&table.rows, "scenario", &table.scenario)?;
    let mut members = groups::rows_by_label(&table.scenario);
    members.arrange_by_key(|rows| rows.first().copied());
    let each = |loss: &dyn Fn(&[usize]) -> f64| {
        let name = |rows: &[usize]| table.scenario.names[table.scenario.code(rows[0])].clone();
        members.iter().map(|rows| Scenario { name: name(rows), is_standard: false, loss: loss(rows) }).collect()
    };
    match (&table.loss, &table.factor, &table.shock, book) {
        (Some(losses), None, None, _) => Ok(each(&|rows| moments::sum(rows.iter().map(|&row| losses[row])))),
        (None, Some(factors), Some(shocks), Some(book)) => {
            let factors = portfolio::look_up(&table.rows, "factor", factors, &book.names, "chosen risk factors")?;
            Ok(each(&|rows| {
                let mut changes = vec![0.0; book.names.len()];
                rows.iter().for_each(|&row| changes[factors[row]] += shocks[row]);
                loss(&book.positions, changes)
            }))
        }
        (None, Some(_), Some(_), None) => {
            let message = "Shocks to factors need a portfolio to revalue. Give risk factors and positions, or each \
                scenario's loss.";
            Err(Error::invalid_plan(message).at_role("scenarios", "factor"))
        }
        _ => Err(Error::invalid_plan("Give each scenario either a loss alone, or both a factor and a shock.")
            .at_role("scenarios", "shock")),
    }
}

pub(super) fn standard(
    book: &Portfolio,
    classes: &Classes,
    basis_point: f64,
    report: &mut Report,
) -> Result<Vec<Scenario>> {
    let count = book.names.len();
    let class = portfolio::first_entries(&book.factor_of_row, count, &classes.classes);
    let maturity = portfolio::first_entries(&book.factor_of_row, count, &classes.maturities);
    let factor = |index: usize| Factor {
        class: class[index],
        maturity: maturity[index],
        transform: book.transforms[index],
        last_level: book.last_levels[index],
    };
    let factors: Vec<Factor> = (0..count).map(factor).collect();
    if class.contains(&Some(Class::Rate)) && shocks::curve_ends(&factors).is_none() {
        report.warn(
            "no_twist",
            "The six twists of the yield curve are left out. They need a maturity for every rate, and two that \
             differ.",
        );
    }
    let scenario = |(name, changes): (&str, Vec<f64>)| match changes.iter().position(|change| !change.is_finite()) {
        None => Ok(Scenario { name: name.to_owned(), is_standard: true, loss: loss(&book.positions, changes) }),
        Some(factor) => {
            let (factor, level) = (&book.names[factor], format::number(book.last_levels[factor]));
            let message = format!(
                "The shock {name} takes {factor} from {level} to zero or below, where it has no log change. Use \
                 differences for it, or check the size of a basis point."
            );
            Err(Error::invalid_data(message).at_option("basis_point"))
        }
    };
    shocks::standard(&factors, basis_point).into_iter().map(scenario).collect()
}
