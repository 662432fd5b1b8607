//! Economic capital, and the dependence between risks that it rests on.

mod allocation;
mod checks;
mod copula;
mod dependence;
mod diversification;
mod exposures;
mod irb;
mod matrix;
mod pd_lgd_correlation;
mod roles;
mod scenarios;
mod settings;
mod simulate;
mod wording;

use plumbline_method::catalogue::Family;

pub fn families() -> Vec<Family> {
    let capital = vec![
        exposures::method(),
        irb::method(),
        simulate::method(),
        pd_lgd_correlation::method(),
        diversification::method(),
        allocation::method(),
    ];
    let dependence = dependence::methods().into_iter().chain(copula::methods()).collect();
    vec![("Economic capital", capital), ("Dependence and risk aggregation", dependence)]
}
