//! Calendars by name: the markets' own, and those of a table of holidays.

use indexmap::IndexMap;
use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::calendar::{Calendar, Market};
use plumbline_stats::valuation::dates::{self, Day};

use crate::cells::{self, Row};
use crate::settings::MOST_YEARS;
use crate::{spelling, trade_terms, wording};

const MOST_CALENDARS: usize = 200;

const MARKETS: &[(&str, &str, Market)] = &[
    ("weekends", "", Market::Weekends),
    ("target", "", Market::Target),
    ("uk", "", Market::UnitedKingdom),
    ("sofr", "", Market::Sofr),
    ("us_government_bond", "", Market::UsGovernmentBond),
];

columns! {
    pub(crate) struct Holidays as "One row per holiday that the named calendars lack." {
        date: Terms = Role::term("Date").named(&["holiday"]).named_exactly(&["date", "day"]),
        calendar: Option<Labels> =
            trade_terms::label("Calendar", "It may be a new one. A blank is every calendar.", &["calendar"])
            .needed_to_suggest(),
    }
}

/// The calendars that an analysis uses, by their names as written.
pub(crate) struct Calendars {
    usual: Calendar,
    /// `None` for a name that is not known.
    others: IndexMap<String, Option<Calendar>>,
    known_names: Vec<String>,
}

impl Calendars {
    /// `usual` is the option's name, and `others` are those that trades may ask for.
    pub(crate) fn new(usual: &str, others: &[&str], holidays: Option<&Holidays>, today: Day) -> Result<Self> {
        if others.len() > MOST_CALENDARS {
            let message = "The trades name over 200 calendars. Check that the right column is chosen for them.";
            return Err(Error::limit_exceeded(message).at_role("main", "calendar"));
        }
        let mut added: Vec<(Option<String>, Day)> = Vec::new();
        let mut known_names: Vec<String> = MARKETS.iter().map(|market| market.0.to_owned()).collect();
        if let Some(table) = holidays {
            for row in cells::each(&table.rows) {
                added.push((row.label(&table.calendar).map(identity), row.day("date", &table.date)?));
            }
            let own = table.calendar.iter().flat_map(|labels| &labels.names);
            known_names.extend(own.filter(|name| spelling::choose(name, MARKETS).is_none()).cloned());
        }
        let (year, reach) = ((dates::month_number(today) / 12) as i16, MOST_YEARS as i16 + 2);
        let joined = |names: &str| {
            let mut days: Vec<Day> = added.iter().filter(|(name, _)| name.is_none()).map(|added| added.1).collect();
            for name in names.split('+') {
                let (market, wanted) = (spelling::choose(name, MARKETS), Some(identity(name)));
                let own: Vec<Day> = added.iter().filter(|(name, _)| *name == wanted).map(|added| added.1).collect();
                if market.is_none() && own.is_empty() {
                    return None;
                }
                days.extend(own);
                days.extend(market.into_iter().flat_map(|market| market.holidays(year - reach..=year + reach)));
            }
            Some(Calendar::new(days))
        };
        let Some(usual) = joined(usual) else {
            let message = format!("The option calendar has \"{}\"{}", wording::label(usual), unknown(&known_names));
            return Err(Error::invalid_option(message).at_option("calendar"));
        };
        Ok(Self { usual, others: others.iter().map(|&name| (name.to_owned(), joined(name))).collect(), known_names })
    }

    pub(crate) fn usual(&self) -> &Calendar {
        &self.usual
    }

    /// The name is one of those that the calendars were made for.
    pub(crate) fn named(&self, row: Row, name: &str) -> Result<&Calendar> {
        let refusal = || row.unknown_label("calendar", name, &self.known_names, &unknown(&self.known_names));
        self.others.get(name).and_then(Option::as_ref).ok_or_else(refusal)
    }
}

/// The same for every spelling of a calendar's name.
fn identity(name: &str) -> String {
    let market = spelling::choose(name, MARKETS);
    spelling::key(MARKETS.iter().find(|choice| Some(choice.2) == market).map_or(name, |choice| choice.0))
}

fn unknown(known_names: &[String]) -> String {
    format!(
        ", which is no calendar. The calendars are {}. Join several with +, or give a table of holidays for another.",
        format::list(known_names.iter().map(|name| wording::label(name)))
    )
}
