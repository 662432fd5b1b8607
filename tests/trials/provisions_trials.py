"""Trials of the methods for lifetime PDs, staging and expected credit losses."""

from functools import partial

from samples.provisions import allowances, booked_losses, loan_lives, rating_histories, stage_moves
from trial import Trial, sound, thin, wrong

LIFETIME, MARKOV = ("lifetime.backtest",), ("lifetime.markov",)
REPLICATE, STAGING, BACKTEST = ("ecl.replicate",), ("ecl.staging",), ("ecl.backtest",)

# With the default shock even ample data cannot always exclude a material error, so the sound models that must pass are prudent.
TRIALS = [
    Trial("lifetime.backtest.sound_with_shocks", LIFETIME, partial(loan_lives, size=1500, shock=0.2), sound(), runs=80),
    Trial("lifetime.backtest.sound_and_prudent", LIFETIME, partial(loan_lives, size=3000, error=0.8), sound(passes=0.8), runs=20),
    Trial("lifetime.backtest.wrong", LIFETIME, partial(loan_lives, size=1500, error=1.6, shock=0.2), wrong(flagged=0.4), runs=60),
    Trial("lifetime.backtest.thin", LIFETIME, partial(loan_lives, size=30), thin(), runs=60),
    Trial("lifetime.markov.sound_with_shocks", MARKOV, partial(rating_histories, size=500, shock=0.2), sound(), runs=80),
    Trial("lifetime.markov.sound_and_prudent", MARKOV, partial(rating_histories, size=1000, error=0.8), sound(passes=0.8), runs=20),
    Trial("lifetime.markov.wrong", MARKOV, partial(rating_histories, size=500, error=1.6, shock=0.2), wrong(flagged=0.4), runs=60),
    Trial("lifetime.markov.thin", MARKOV, partial(rating_histories, size=6), thin(), runs=60),
    Trial("ecl.replicate.sound", REPLICATE, partial(booked_losses, size=100), sound(fails=0.0, flagged=0.0, passes=1.0), runs=10),
    Trial("ecl.replicate.wrong", REPLICATE, partial(booked_losses, size=100, error=1.02), wrong(fails=1.0), runs=10),
    Trial("ecl.replicate.thin_blank_allowances", REPLICATE, partial(booked_losses, size=100, blank=0.1), thin(), runs=10),
    Trial("ecl.staging.sound", STAGING, partial(stage_moves, size=5000, capture=0.4), sound(passes=0.8)),
    Trial("ecl.staging.wrong", STAGING, partial(stage_moves, size=5000, capture=0.3), wrong(fails=0.9), runs=100),
    Trial("ecl.staging.thin", STAGING, partial(stage_moves, size=10, capture=0.3), thin(), runs=60),
    Trial("ecl.backtest.sound_with_shocks", BACKTEST, partial(allowances, size=2000, shock=0.2), sound(), runs=80),
    Trial("ecl.backtest.sound_and_prudent", BACKTEST, partial(allowances, size=8000, error=0.85), sound(passes=0.7), runs=15),
    Trial("ecl.backtest.wrong", BACKTEST, partial(allowances, size=2000, error=1.5, shock=0.2), wrong(flagged=0.5), runs=60),
    Trial("ecl.backtest.thin", BACKTEST, partial(allowances, size=40), thin(), runs=60),
]
