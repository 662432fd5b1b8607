//! Capital for model risk (Gourieroux and Tiomo): the model's expected loss, less its bias on a validation sample.

use crate::data::estimate::Estimate;
use crate::data::moments;
use crate::data::ratio_test::RatioTest;

/// A loan of the validation sample. `amount` is what is lost on default.
#[derive(Clone, Copy, Debug)]
pub struct SampledLoan {
    pub amount: f64,
    pub pd: f64,
    pub default: f64,
    pub weight: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variance {
    Empirical,
    /// At least what the model's own PDs imply, since the empirical variance collapses without defaults.
    Floored,
}

/// What a validation sample shows of the errors, predicted less realised loss.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    pub loans: usize,
    pub defaults: f64,
    pub weight: f64,
    /// Per loan, as is `realised`.
    pub predicted: f64,
    pub realised: f64,
    pub bias: f64,
    /// Of one loan's error.
    pub variance: f64,
    pub bias_variance: f64,
}

impl Errors {
    pub fn of(loans: impl Iterator<Item = SampledLoan> + Clone, variance: Variance) -> Self {
        let mean = |figure: &dyn Fn(SampledLoan) -> f64| {
            moments::weighted_mean(loans.clone().map(|loan| (figure(loan), loan.weight)))
        };
        let error = |loan: SampledLoan| loan.amount * (loan.pd - loan.default);
        let (count, weight) = (loans.clone().count(), moments::sum(loans.clone().map(|loan| loan.weight)));
        let bias = mean(&error);
        let empirical = mean(&|loan| (error(loan) - bias).powi(2));
        let gap = match variance {
            Variance::Empirical => 0.0,
            Variance::Floored => (mean(&|loan| loan.amount.powi(2) * loan.pd * (1.0 - loan.pd)) - empirical).max(0.0),
        };
        Self {
            loans: count,
            defaults: moments::sum(loans.clone().map(|loan| loan.default)),
            weight,
            predicted: mean(&|loan| loan.amount * loan.pd),
            realised: mean(&|loan| loan.amount * loan.default),
            bias,
            variance: empirical + gap,
            bias_variance: mean(&|loan| loan.weight / weight * (error(loan) - bias).powi(2)) + gap / count as f64,
        }
    }

    /// The test of the bias, as one of realised over predicted loss.
    pub fn ratio_test(&self, alpha: f64) -> RatioTest {
        RatioTest::of_losses(&Estimate::normal(-self.bias, self.bias_variance.sqrt()), self.predicted, alpha)
    }

    /// Undefined under two loans, since one shows nothing of the errors' spread.
    pub fn unless_thin(self) -> Self {
        if self.loans >= 2 {
            return self;
        }
        Self { realised: f64::NAN, bias: f64::NAN, variance: f64::NAN, bias_variance: f64::NAN, ..self }
    }
}

/// Today's loans.
#[derive(Clone, Copy, Debug)]
pub struct Book {
    pub loans: f64,
    pub mean_amount: f64,
    /// Weighted by amount.
    pub pd: f64,
    /// Per loan, by the model.
    pub expected_loss: f64,
}

impl Book {
    /// Each loan is its amount and its PD.
    pub fn of(loans: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        Self {
            loans: loans.clone().count() as f64,
            mean_amount: moments::weighted_mean(loans.clone().map(|(amount, _)| (amount, 1.0))),
            pd: moments::weighted_mean(loans.clone().map(|(amount, pd)| (pd, amount))),
            expected_loss: moments::weighted_mean(loans.map(|(amount, pd)| (amount * pd, 1.0))),
        }
    }

    /// The add-on of the standard approach, which trusts the model but for the variance of its estimated PD.
    pub fn standard_add_on(&self, pd_variance: f64, factor: f64) -> f64 {
        if self.mean_amount == 0.0 { 0.0 } else { factor * self.mean_amount * pd_variance.sqrt() }
    }
}

/// An upper bound on next period's mean loss per loan, and its parts.
#[derive(Clone, Copy, Debug)]
pub struct Decomposition {
    pub errors: Errors,
    pub book: Book,
    /// The number of standard errors.
    pub factor: f64,
}

impl Decomposition {
    pub fn difference_estimate(&self) -> f64 {
        self.book.expected_loss - self.errors.bias
    }

    /// Below 0 by more than rounding.
    pub fn is_negative(&self) -> bool {
        self.difference_estimate() < -1e-12 * self.book.expected_loss
    }

    pub fn ratio_estimate(&self) -> f64 {
        self.book.expected_loss * moments::ratio(self.errors.realised, self.errors.predicted)
    }

    pub fn prediction_error(&self) -> f64 {
        self.factor * (self.errors.variance / self.book.loans).sqrt()
    }

    pub fn estimation_risk(&self) -> f64 {
        self.factor * self.errors.bias_variance.sqrt()
    }

    pub fn add_on(&self) -> f64 {
        self.prediction_error().hypot(self.estimation_risk())
    }

    pub fn total(&self) -> f64 {
        self.difference_estimate() + self.add_on()
    }
}

/// The add-on of a whole portfolio from those of its independent grades. Each is a share of the loans and an add-on.
pub fn diversified(grades: impl Iterator<Item = (f64, f64)>) -> f64 {
    moments::sum(grades.map(|(share, add_on)| (share * add_on).powi(2))).sqrt()
}

/// A weighted default rate and its variance. Each loan is its default flag and its weight.
pub fn default_rate(loans: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    // A default is the whole error of a loan of 1 with a PD of 0.
    let unit_loans = loans.map(|(default, weight)| SampledLoan { amount: 1.0, pd: 0.0, default, weight });
    let errors = Errors::of(unit_loans, Variance::Empirical);
    (errors.realised, errors.bias_variance)
}
