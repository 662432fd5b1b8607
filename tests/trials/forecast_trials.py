"""Trials of the tests of clustering, rival models, filtered VaR, desks and structural breaks."""

from functools import partial

from samples.forecasts import basel_desks, breaking_regression, one_model, rival_models, tomorrows_var
from trial import Trial, sound, thin, wrong

DURATION, COMPARE, FILTERED = ("var.duration",), ("var.compare",), ("var.filtered",)
DESKS, BREAKS = ("var.desks",), ("series.breaks",)
PLACINGS, RESAMPLES = {"simulations": 500}, {"resamples": 300}

TRIALS = [
    Trial("var.duration.sound", DURATION, partial(one_model, days=1000, level=0.95), sound(passes=0.8), runs=150, options=PLACINGS),
    Trial(
        "var.duration.wrong_constant_var",
        DURATION,
        partial(one_model, days=2000, level=0.975, is_constant=True, reaction=0.2),
        wrong(fails=0.85),
        runs=50,
        options=PLACINGS,
    ),
    Trial("var.duration.thin_sixty_days", DURATION, partial(one_model, days=60, level=0.99), thin(), runs=100, options=PLACINGS),
    Trial("var.compare.sound", COMPARE, partial(rival_models, days=1000), sound(passes=0.8), runs=80),
    Trial("var.compare.wrong", COMPARE, partial(rival_models, days=1000, estimate=0.6), wrong(fails=0.9), runs=50),
    Trial("var.compare.thin_sixty_days", COMPARE, partial(rival_models, days=60), thin(), runs=100),
    Trial("var.filtered.sound", FILTERED, partial(tomorrows_var, days=2500), sound(passes=0.8), runs=60),
    Trial("var.filtered.wrong", FILTERED, partial(tomorrows_var, days=1000, estimate=0.6), wrong(fails=0.85), runs=50),
    Trial("var.filtered.thin_one_year", FILTERED, partial(tomorrows_var, days=250), thin(), runs=60),
    # Each desk needs Basel's green zone to pass, which a right VaR misses in 11% of years. So these are a little prudent.
    Trial("var.desks.sound_prudent", DESKS, partial(basel_desks, estimate=1.1), sound(passes=0.7), runs=100),
    Trial("var.desks.sound_exact", DESKS, basel_desks, sound(passes=0.35), runs=100),
    Trial("var.desks.wrong_on_one_desk", DESKS, partial(basel_desks, last_estimate=0.6), wrong(fails=0.9), runs=50),
    Trial("var.desks.thin_half_a_year", DESKS, partial(basel_desks, days=120), thin(), runs=60),
    Trial("series.breaks.sound", BREAKS, partial(breaking_regression, size=300), sound(passes=0.8), runs=150, options=RESAMPLES),
    Trial("series.breaks.sound_persistent", BREAKS, partial(breaking_regression, size=100, persistence=0.7), sound(), options=RESAMPLES),
    Trial(
        "series.breaks.wrong_halfway",
        BREAKS,
        partial(breaking_regression, size=120, shift=1.5, last=60),
        wrong(fails=0.8),
        runs=60,
        options=RESAMPLES,
    ),
    Trial(
        "series.breaks.wrong_in_the_last_year",
        BREAKS,
        partial(breaking_regression, size=120, shift=3, last=4),
        wrong(fails=0.9),
        runs=60,
        options=RESAMPLES,
    ),
    Trial("series.breaks.thin_thirty_rows", BREAKS, partial(breaking_regression, size=30), thin(), runs=100, options=RESAMPLES),
]
