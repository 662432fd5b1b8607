//! The models that are compared, with the parameters that the plan gives and those that are fitted.

use plumbline_method::common::limits;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::short_rate::{self, Family, Market, Model, PARAMETER_NAMES};

use crate::hull_white::instruments::Quoted;
use crate::{settings, spelling, wording};

/// The flows of all quotes together.
const MOST_FLOWS: f64 = 20_000.0;

const FAMILIES: &[(&str, &str, Family)] = &[
    ("hull_white", "Hull-White", Family::HullWhite),
    ("black_karasinski", "Black-Karasinski", Family::BlackKarasinski),
    ("g2", "G2++", Family::TwoFactor),
];

fn held(setting: Setting<f64>) -> Setting<Option<f64>> {
    setting.help("Otherwise it is fitted.").optional().advanced()
}

fn within(label: &str, (least, most): (f64, f64)) -> Setting<Option<f64>> {
    held(Setting::number(label).at_least(least).at_most(most))
}

options! {
    pub(super) struct ModelOptions {
        models: Vec<String> = Setting::labels("Models")
            .default(vec!["hull_white", "black_karasinski", "g2"])
            .help("Two or more of hull_white, black_karasinski and g2."),
        hull_white_a: Option<f64> = held(settings::mean_reversion("Hull-White a")),
        hull_white_sigma: Option<f64> = held(settings::volatility("Hull-White σ")),
        black_karasinski_a: Option<f64> = held(settings::mean_reversion("Black-Karasinski a")),
        black_karasinski_sigma: Option<f64> = within("Black-Karasinski σ", short_rate::LOGNORMAL_SIGMA_RANGE),
        g2_a: Option<f64> = within("G2++ a", short_rate::TWO_FACTOR_SPEED_RANGE),
        g2_sigma: Option<f64> = held(settings::volatility("G2++ σ")),
        g2_b: Option<f64> = within("G2++ b", short_rate::TWO_FACTOR_SPEED_RANGE),
        g2_eta: Option<f64> = held(settings::volatility("G2++ η")),
        g2_rho: Option<f64> = within("G2++ ρ", short_rate::RHO_RANGE),
    }
}

/// A model before it is fitted.
pub(super) struct Candidate {
    pub(super) name: &'static str,
    pub(super) label: &'static str,
    family: Family,
    given: Vec<Option<f64>>,
}

impl ModelOptions {
    /// Those that are asked for and can be fitted to the curve.
    pub(super) fn candidates(&self, curve: &Curve, report: &mut Report) -> Result<Vec<Candidate>> {
        let known = |name: &String| {
            spelling::choose(name, FAMILIES).ok_or_else(|| {
                let name = wording::label(name);
                let message =
                    format!("The option models has \"{name}\". The models are hull_white, black_karasinski and g2.");
                Error::invalid_option(message).at_option("models")
            })
        };
        let mut wanted = self.models.iter().map(known).collect::<Result<Vec<Family>>>()?;
        let mut remedy = "Choose more (models).";
        if wanted.contains(&Family::BlackKarasinski) && curve.discrete_forwards().iter().any(|&forward| forward <= 0.0)
        {
            wanted.retain(|&family| family != Family::BlackKarasinski);
            remedy =
                "Black-Karasinski is left out because a forward rate is not above 0, so choose the other two (models).";
            report.warn("model_skipped", "Black-Karasinski is left out, because it needs forward rates above 0.");
        }
        let candidate = |&(name, label, family): &(&'static str, &'static str, Family)| {
            let given = match family {
                Family::HullWhite => vec![self.hull_white_a, self.hull_white_sigma],
                Family::BlackKarasinski => vec![self.black_karasinski_a, self.black_karasinski_sigma],
                Family::TwoFactor => vec![self.g2_a, self.g2_sigma, self.g2_b, self.g2_eta, self.g2_rho],
            };
            Candidate { name, label, family, given }
        };
        let candidates: Vec<Candidate> =
            FAMILIES.iter().filter(|choice| wanted.contains(&choice.2)).map(candidate).collect();
        if candidates.len() < 2 {
            return Err(Error::degenerate_data(format!("It takes two models to compare. {remedy}")).at_option("models"));
        }
        Ok(candidates)
    }
}

impl Candidate {
    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.given.len()).filter(|&place| self.given[place].is_none())
    }

    fn check_quotes(&self, quotes: Option<usize>) -> Result<()> {
        let Some(first) = self.free().next() else { return Ok(()) };
        let (option, free) = (format!("{}_{}", self.name, PARAMETER_NAMES[first]), self.free().count());
        match quotes {
            None => Err(Error::invalid_plan(format!(
                "{} has {} to fit. Give a table of quoted swaptions (quotes), or set each, starting with {option}.",
                self.label,
                wording::counted(free, "parameter")
            ))
            .at_input("quotes")),
            Some(count) if count < free => Err(Error::insufficient_data(format!(
                "{} has {} to fit, and the table has {}. Add quotes, or set parameters such as {option}.",
                self.label,
                wording::counted(free, "parameter"),
                wording::counted(count, "quote")
            ))
            .at_input("quotes")),
            Some(_) => Ok(()),
        }
    }
}

pub(super) struct Fitted<'a> {
    pub(super) candidate: &'a Candidate,
    parameters: Vec<f64>,
    /// Of each quote.
    pub(super) prices: Vec<f64>,
    pub(super) rmse: Option<f64>,
}

impl Fitted<'_> {
    pub(super) fn on<'a>(&'a self, curve: &'a Curve) -> Model<'a> {
        Model { family: self.candidate.family, parameters: &self.parameters, curve }
    }

    pub(super) fn record(&self) -> Record {
        let parameter = |place: usize| self.parameters.get(place).copied();
        Record::new()
            .term("model", "Model", self.candidate.name)
            .number("a", "a", parameter(0))
            .rate("sigma", "σ", parameter(1))
            .number("b", "b", parameter(2))
            .rate("eta", "η", parameter(3))
            .decimal("rho", "ρ", parameter(4))
            .percent("rmse", "Error of the fit", self.rmse)
    }

    fn warn_if_at_bound(&self, report: &mut Report) {
        let is_at_bound = |&place: &usize| {
            let (least, most) = self.candidate.family.ranges()[place];
            [least, most].iter().any(|bound| (self.parameters[place] / bound - 1.0).abs() <= 0.001)
        };
        let names = format::list(self.candidate.free().filter(is_at_bound).map(|place| PARAMETER_NAMES[place]));
        if !names.is_empty() {
            let message = format!(
                "The fit of {} is at a limit of the range of {names}, so the quotes ask for what that model cannot give.",
                self.candidate.label
            );
            report.warn("at_bound", message);
        }
    }
}

/// `quotes` is `None` without such a table.
pub(super) async fn fit<'a>(
    candidates: &'a [Candidate],
    quotes: Option<&[Quoted<'_>]>,
    curve: &Curve,
    simulator: &Simulator,
    report: &mut Report,
) -> Result<Vec<Fitted<'a>>> {
    candidates.iter().try_for_each(|candidate| candidate.check_quotes(quotes.map(<[_]>::len)))?;
    let targets = || quotes.into_iter().flatten().map(|quoted| &quoted.target);
    let options: Vec<_> = targets().flat_map(|target| &target.options).collect();
    let flows: usize = options.iter().map(|option| option.flows.len()).sum();
    limits::within_limit(flows as f64 / MOST_FLOWS, "Fit fewer swaptions.")?;
    let market = Market { curve, options, prices: targets().map(|target| target.market_price).collect() };

    let to_fit = candidates.iter().filter(|candidate| candidate.free().count() > 0);
    let searches: Vec<(&Candidate, &[f64])> =
        to_fit.flat_map(|candidate| candidate.family.starts().iter().map(move |&start| (candidate, start))).collect();
    let search = |(candidate, start): &(&Candidate, &[f64])| Ok(market.fit(candidate.family, &candidate.given, start));
    let fits = simulator.each(&searches, 1, search).await?;

    let mut all = Vec::new();
    for candidate in candidates {
        let own =
            searches.iter().zip(&fits).filter(|(search, _)| search.0.family == candidate.family).map(|found| found.1);
        let best = own.min_by(|left, right| left.squares.total_cmp(&right.squares));
        let parameters =
            best.map_or_else(|| candidate.given.iter().flatten().copied().collect(), |fit| fit.parameters.clone());
        let prices =
            Model { family: candidate.family, parameters: &parameters, curve }.european_prices(&market.options);
        let errors = prices.iter().zip(&market.prices).map(|(ours, market)| ours / market - 1.0);
        let rmse = (!prices.is_empty()).then(|| moments::root_mean_square(errors));
        if rmse.is_some_and(|rmse| !rmse.is_finite()) {
            let message =
                format!("{} gives no price for a quote. Check the quotes' units and its parameters.", candidate.label);
            return Err(Error::no_convergence(message).at_input("quotes"));
        }
        let fitted = Fitted { candidate, parameters, prices, rmse };
        fitted.warn_if_at_bound(report);
        all.push(fitted);
    }
    Ok(all)
}
