"""Trials of the LGD methods for defaulted assets, downturns, open workouts and challengers."""

from functools import partial

from samples.provisions import defaulted_assets, downturn_cycle, lgd_drivers, open_workouts
from trial import Trial, sound, thin, wrong

IN_DEFAULT, DOWNTURN, RECOVERY, REGRESSION = ("lgd.in_default",), ("lgd.downturn",), ("lgd.recovery",), ("lgd.regression",)

TRIALS = [
    Trial("lgd.in_default.sound", IN_DEFAULT, partial(defaulted_assets, size=1500, shock=0.05), sound(passes=0.8), runs=100),
    Trial("lgd.in_default.wrong", IN_DEFAULT, partial(defaulted_assets, size=1500, error=1.25, shock=0.05), wrong(fails=0.8), runs=60),
    Trial("lgd.in_default.thin", IN_DEFAULT, partial(defaulted_assets, size=10), thin(), runs=60),
    Trial("lgd.downturn.sound", DOWNTURN, partial(downturn_cycle, size=1500, shock=0.05), sound(passes=0.8), runs=100),
    Trial("lgd.downturn.wrong", DOWNTURN, partial(downturn_cycle, size=1500, error=1.25, shock=0.05), wrong(fails=0.8), runs=60),
    Trial("lgd.downturn.thin", DOWNTURN, partial(downturn_cycle, size=8, error=1.1), thin(), runs=60),
    Trial("lgd.recovery.sound", RECOVERY, partial(open_workouts, size=600), sound(passes=0.8), runs=100),
    Trial("lgd.recovery.wrong", RECOVERY, partial(open_workouts, size=600, error=1.25), wrong(fails=0.9), runs=60),
    Trial("lgd.recovery.thin", RECOVERY, partial(open_workouts, size=25, years=2), thin(), runs=40),
    Trial("lgd.regression.sound", REGRESSION, partial(lgd_drivers, size=600), sound(fails=0.0, passes=0.8), runs=60),
    Trial("lgd.regression.wrong", REGRESSION, partial(lgd_drivers, size=600, blindness=0.7), wrong(flagged=0.9), runs=30),
    Trial("lgd.regression.thin", REGRESSION, partial(lgd_drivers, size=80), thin(), runs=40),
]
