//! Trades as desks book them: calendars, lags and fixings, and the legs that follow from these.

pub(crate) mod booking;
pub(crate) mod calendars;
pub(crate) mod date_rules;
pub(crate) mod fixings;
pub(crate) mod indices;
pub(crate) mod lags;
pub(crate) mod options;
