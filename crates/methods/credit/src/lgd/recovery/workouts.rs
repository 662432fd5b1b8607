//! From a table of defaults and one of cash flows to each case's discounted recoveries.

use std::collections::HashMap;

use plumbline_method::common::interest;
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_schema::error::Remedy;
use plumbline_stats::provisions::recovery::Workout;
use plumbline_stats::provisions::workout::present_value;
use plumbline_stats::valuation::dates::{self, Day};

use super::{Cases, Flows, Matching, Options, Unmatched};
use crate::lgd::facilities;

/// No workout takes this long, so a date that is further from its default is a code or a slip.
const LONGEST_DAYS: Day = 100 * 366;

/// The cases that had defaulted by the last day observed, as they stood then.
pub(super) struct Sample {
    pub(super) observed_until: Day,
    pub(super) workouts: Vec<Workout>,
    /// Each one's place among the rows of the defaults, and its day of default.
    pub(super) rows: Vec<usize>,
    pub(super) days: Vec<Day>,
}

/// Each row's day, and `None` for a blank.
fn days_of(rows: &Rows, role: &str, labels: &Labels) -> Result<Vec<Option<Day>>> {
    let day = |row: usize| match (labels.get(row), &labels.days) {
        (None, _) => Ok(None),
        (Some(code), Some(days)) => Ok(Some(days[code])),
        (Some(code), None) => {
            Err(rows.invalid(role, row, &labels.names[code], ", which is not a date. Choose a column of dates."))
        }
    };
    (0..rows.count()).map(day).collect()
}

fn shown(day: Day) -> String {
    format::date(day.into())
}

impl Sample {
    pub(super) fn new(cases: &Cases, flows: &Flows, options: &Options, report: &mut Report) -> Result<Self> {
        cases.rows.require(1)?;
        facilities::check_size(&cases.rows, "ead", &cases.ead)?;
        facilities::check_size(&flows.rows, "amount", &flows.amount)?;
        facilities::check_size(&flows.rows, "cost", flows.cost.as_deref().unwrap_or_default())?;
        interest::check_rates(&cases.rows, cases.rate.as_deref().unwrap_or_default())?;
        let starts: Vec<Day> = days_of(&cases.rows, "date", &cases.date)?.into_iter().flatten().collect();
        let closings = days_of(&cases.rows, "closed", &cases.closed)?;
        let flow_days: Vec<Day> = days_of(&flows.rows, "date", &flows.date)?.into_iter().flatten().collect();
        let latest = starts.iter().chain(closings.iter().flatten()).chain(&flow_days).copied().max();
        let observed_until = options.observed_until()?.or(latest).unwrap_or_default();

        let mut sample = Self { observed_until, workouts: Vec::new(), rows: Vec::new(), days: Vec::new() };
        let mut place_of_row = vec![None; starts.len()];
        for (row, (&start, &closed)) in starts.iter().zip(&closings).enumerate() {
            check_case(cases, row, start, closed, observed_until)?;
            if start <= observed_until {
                place_of_row[row] = Some(sample.workouts.len());
                let closed = closed.filter(|&day| day <= observed_until);
                sample.workouts.push(Workout::new(cases.ead[row], start, closed, observed_until));
                sample.rows.push(row);
                sample.days.push(start);
            }
        }
        if sample.workouts.is_empty() {
            let message =
                format!("Every default is after {}, the last day observed. Set a later day.", shown(observed_until));
            return Err(Error::insufficient_data(message).at_option("observed_until"));
        }

        for (flow, (case, &day)) in owners(cases, flows, options, report)?.into_iter().zip(&flow_days).enumerate() {
            let Some(row) = case else { continue };
            if day < starts[row] {
                let problem = format!(
                    ", which is before that facility's default on {}. Correct one of the dates.",
                    shown(starts[row])
                );
                return Err(flows.rows.invalid("date", flow, &shown(day), &problem));
            }
            if let Some(place) = place_of_row[row].filter(|_| day <= observed_until) {
                let cost = flows.cost.as_ref().map_or(0.0, |costs| costs[flow]);
                let rate = cases.rate.as_ref().map(|rates| rates[row]).or(options.rate).unwrap_or_default();
                let worth = present_value(flows.amount[flow], cost, rate, f64::from(day - starts[row]));
                sample.workouts[place].add_flow(day, worth);
            }
        }
        if latest.is_some_and(|latest| latest > observed_until) {
            let message =
                format!("Defaults, flows and closings after {} are taken as not yet known.", shown(observed_until));
            report.warn("after_observation", message);
        }
        sample.check_sizes(cases)?;
        Ok(sample)
    }

    fn check_sizes(&self, cases: &Cases) -> Result<()> {
        let is_wild = |workout: &Workout| {
            let mut shares = (0..workout.years_with_flows()).map(|year| workout.flow_in(year) / workout.ead);
            workout.ead < 1e-50 || shares.any(|share| !(-1e50..1e50).contains(&share))
        };
        let Some(place) = self.workouts.iter().position(is_wild) else { return Ok(()) };
        let problem =
            ", which is far too small beside its discounted flows to compute with. Check the units and the rate.";
        Err(cases.rows.invalid("ead", self.rows[place], &as_given(self.workouts[place].ead), problem))
    }
}

fn check_case(cases: &Cases, row: usize, start: Day, closed: Option<Day>, observed_until: Day) -> Result<()> {
    if let Some(closed) = closed.filter(|&closed| closed < start) {
        let problem = format!(", which is before the default on {}. Correct one of the dates.", shown(start));
        return Err(cases.rows.invalid("closed", row, &shown(closed), &problem));
    }
    if observed_until - start > LONGEST_DAYS {
        let problem = format!(
            ", over 100 years before the last day observed, {}. Correct the date that is wrong, or set that day.",
            shown(observed_until)
        );
        return Err(cases.rows.invalid("date", row, &shown(start), &problem));
    }
    Ok(())
}

impl Matching {
    /// `17` and `17.0` are one number, so they match either way.
    fn key(self, id: &str) -> String {
        let is_whole = |(whole, decimals): &(&str, &str)| {
            whole.bytes().all(|byte| byte.is_ascii_digit()) && decimals.bytes().all(|byte| byte == b'0')
        };
        let id = id.trim().split_once('.').filter(is_whole).map_or(id.trim(), |(whole, _)| whole);
        if self == Self::Loose { id.trim_start_matches('0').to_lowercase() } else { id.to_owned() }
    }
}

/// For each flow, the row of its default.
fn owners(cases: &Cases, flows: &Flows, options: &Options, report: &mut Report) -> Result<Vec<Option<usize>>> {
    let matching = options.r#match.unwrap_or(Matching::Exact);
    let id_of = |row: usize| cases.id.names[cases.id.code(row)].as_str();
    let mut row_of_key = HashMap::new();
    for row in 0..cases.rows.count() {
        if let Some(earlier) = row_of_key.insert(matching.key(id_of(row)), row) {
            let problem = format!(", as row {} has. Give each default an id of its own.", cases.rows.data_row(earlier));
            return Err(cases.rows.invalid("id", row, id_of(row), &problem));
        }
    }
    let of_name: Vec<Option<usize>> =
        flows.id.names.iter().map(|id| row_of_key.get(&matching.key(id)).copied()).collect();
    let owners: Vec<Option<usize>> = (0..flows.rows.count()).map(|flow| of_name[flows.id.code(flow)]).collect();
    let strays: Vec<usize> = (0..owners.len()).filter(|&flow| owners[flow].is_none()).collect();
    let stray_id = |flow: usize| flows.id.names[flows.id.code(flow)].as_str();
    let Some(&first) = strays.first() else { return Ok(owners) };

    if options.r#match.is_none() {
        let loosely: HashMap<String, usize> =
            (0..cases.rows.count()).map(|row| (Matching::Loose.key(id_of(row)), row)).collect();
        let near = |&flow: &usize| Some((flow, *loosely.get(&Matching::Loose.key(stray_id(flow)))?));
        if let Some((flow, row)) = strays.iter().find_map(near) {
            let problem = format!(
                ", and the defaults have \"{}\". Say whether these are one facility.",
                format::shortened(id_of(row), 40)
            );
            let error = flows.rows.invalid("id", flow, stray_id(flow), &problem);
            return Err(error
                .with_remedy(Remedy::set_option("Ignore case and leading zeros", "match", "loose"))
                .with_remedy(Remedy::set_option("They are different", "match", "exact")));
        }
    }
    // Flows of defaults that a filter or a blank has left out cannot be told from true strays.
    let has_every_default = cases.rows.count() == cases.rows.counts().in_table;
    if options.unmatched == Unmatched::Refuse && has_every_default {
        let problem = ", which is not among the defaults. Add that default, or leave such flows out.";
        let remedy = Remedy::set_option("Leave such flows out", "unmatched", "drop");
        return Err(flows.rows.invalid("id", first, stray_id(first), problem).with_remedy(remedy));
    }
    let count = format::counted(strays.len() as f64, "flow");
    report.warn("flows_unmatched", format!("Left out for belonging to none of the defaults used: {count}."));
    Ok(owners)
}

impl Options {
    fn observed_until(&self) -> Result<Option<Day>> {
        let parse = |text: &String| {
            let message =
                format!("The last day observed must be a date as YYYY-MM-DD, not \"{}\".", format::shortened(text, 40));
            dates::parse(text.trim()).ok_or_else(|| Error::invalid_option(message).at_option("observed_until"))
        };
        self.observed_until.as_ref().map(parse).transpose()
    }
}
