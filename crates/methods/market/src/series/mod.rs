//! Stationarity, cointegration and serial dependence.

mod adf;
mod autocorrelation;
mod breaks;
mod cointegration;
mod kpss;
mod phillips_perron;
mod stationarity;
mod unit_root;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![
        adf::method(),
        phillips_perron::method(),
        kpss::method(),
        cointegration::method(),
        autocorrelation::method(),
        breaks::method(),
    ]
}
