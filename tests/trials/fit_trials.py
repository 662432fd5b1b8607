"""Trials of the fits, of their diagnostics on thin or bent data, and of the data profile."""

from functools import partial

from samples import fits, regressions
from samples.series import trending_regression
from trial import Trial, sound, thin, wrong

RESIDUALS = ("ols.normality", "ols.heteroskedasticity", "ols.serial_correlation")
FORM = ("glm.box_tidwell", "glm.goodness_of_fit", "glm.link_test")
LINEAR = ("ols.fit",)
LOGISTIC = ("glm.fit",)
HOLDOUT = ("glm.backtest",)
PROFILE = ("data.profile",)

TRIALS = [
    Trial("ols.fit.sound_cointegrated", LINEAR, partial(trending_regression, size=100), sound(passes=0.8), runs=60),
    Trial("ols.fit.thin_series", LINEAR, partial(trending_regression, size=16), thin(), runs=40),
    Trial("ols.residuals.thin", RESIDUALS, partial(regressions.linear, size=30), thin(), runs=30),
    Trial("ols.residuals.sound_fat_tails", RESIDUALS[1:], partial(regressions.linear, size=200, df=4), sound(passes=0.8), runs=100),
    Trial("glm.fit.sound_repeated_loans", LOGISTIC, partial(fits.repeated_loans, loans=200, slope=0.6), sound(passes=0.8), runs=30),
    Trial("glm.fit.wrong_repeated_noise", LOGISTIC, partial(fits.repeated_loans, loans=150, slope=0.0), wrong(passes=0.08), runs=100),
    Trial("glm.fit.thin_repeated_loans", LOGISTIC, partial(fits.repeated_loans, loans=25, slope=0.3), wrong(passes=0.0), runs=30),
    Trial("glm.fit.wrong_fractional_noise", LOGISTIC, partial(fits.shares, size=200, slope=0.0), wrong(passes=0.08), runs=100),
    Trial(
        "glm.form.wrong_bend", FORM, partial(regressions.logistic, size=1500, predictors=1, slope=1.0, curve=0.6), wrong(fails=0.8), runs=30
    ),
    Trial("glm.form.thin", FORM, partial(regressions.logistic, size=45, predictors=1, intercept=0.0), thin(), runs=30),
    Trial("glm.backtest.sound_years", HOLDOUT, fits.holdout_by_year, sound(passes=0.8), runs=80),
    Trial("glm.backtest.wrong_last_year", HOLDOUT, partial(fits.holdout_by_year, last_shift=1.1), wrong(fails=0.9), runs=30),
    Trial("glm.backtest.thin", HOLDOUT, partial(regressions.logistic_with_holdout, size=500, holdout=16), thin(), runs=30),
    Trial("data.profile.sound_no_id", PROFILE, partial(fits.like_obligors, size=200), sound(passes=0.99), runs=10),
    Trial(
        "data.profile.wrong_loaded_twice",
        PROFILE,
        partial(fits.like_obligors, size=200, with_id=True, repeats=20),
        wrong(flagged=0.99),
        runs=10,
    ),
]
