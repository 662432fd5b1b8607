"""Trials of the methods on a rating system's grades, overrides, long-run level and slots."""

from functools import partial

from samples.rating_systems import COARSE, overrides, segments, slots, true_pds
from samples.ratings import book
from trial import Trial, sound, thin, wrong

SLOPE = ("pd.calibration_slope",)
STEPS = ("pd.heterogeneity",)
MIX = ("pd.homogeneity",)
OVERRIDES = ("pd.overrides",)
LONG_RUN = ("pd.long_run",)
SLOTTING = ("pd.slotting",)

RIGHT = COARSE.pds.tolist()
SWAPPED = COARSE.pds[[0, 1, 3, 2, 4, 5]].tolist()
history = partial(book, scale=COARSE)

TRIALS = [
    Trial("pd.calibration_slope.sound", SLOPE, partial(true_pds, obligors=10_000), sound(passes=0.8)),
    Trial("pd.calibration_slope.sound_in_a_cycle", SLOPE, partial(true_pds, obligors=20_000, correlation=0.12), sound(flagged=0.3)),
    Trial("pd.calibration_slope.wrong_too_wide", SLOPE, partial(true_pds, obligors=10_000, slope=0.55), wrong(fails=0.9), runs=60),
    Trial("pd.calibration_slope.wrong_just_material", SLOPE, partial(true_pds, obligors=3000, slope=0.7), wrong()),
    Trial("pd.calibration_slope.thin_few_defaults", SLOPE, partial(true_pds, obligors=250), thin(), runs=100),
    Trial("pd.heterogeneity.sound", STEPS, partial(true_pds, obligors=20_000, years=[RIGHT] * 4, correlation=0.03), sound(passes=0.8)),
    Trial("pd.heterogeneity.wrong_swapped", STEPS, partial(true_pds, obligors=10_000, years=[SWAPPED]), wrong(fails=0.9), runs=60),
    Trial(
        "pd.heterogeneity.wrong_in_the_last_year",
        STEPS,
        partial(true_pds, obligors=10_000, years=[RIGHT] * 4 + [SWAPPED]),
        wrong(fails=0.9),
        runs=60,
    ),
    Trial("pd.heterogeneity.thin_hundred_obligors", STEPS, partial(true_pds, obligors=100), thin(), runs=100),
    Trial("pd.homogeneity.sound", MIX, partial(segments, obligors=60_000), sound(passes=0.8)),
    Trial("pd.homogeneity.wrong_in_one_grade", MIX, partial(segments, obligors=20_000, excess=3.0), wrong(fails=0.9), runs=60),
    Trial("pd.homogeneity.thin_few_defaults", MIX, partial(segments, obligors=300), thin(), runs=100),
    Trial("pd.overrides.sound", OVERRIDES, partial(overrides, obligors=5000), sound(passes=0.8)),
    Trial("pd.overrides.wrong_too_many", OVERRIDES, partial(overrides, obligors=2000, rate=0.2), wrong(fails=0.9), runs=60),
    Trial("pd.overrides.wrong_harmful", OVERRIDES, partial(overrides, obligors=10_000, are_informed=False), wrong(fails=0.9), runs=60),
    Trial("pd.overrides.thin_few_defaults", OVERRIDES, partial(overrides, obligors=120), thin(), runs=100),
    Trial("pd.long_run.sound", LONG_RUN, partial(history, truth=[0.9] * 10, correlation=0.01), sound(passes=0.8)),
    Trial("pd.long_run.sound_strong_cycle", LONG_RUN, partial(history, truth=[1.0] * 10, correlation=0.12), sound(flagged=0.3)),
    Trial("pd.long_run.wrong_by_half", LONG_RUN, partial(history, truth=[2.0] * 10, correlation=0.03), wrong(fails=0.85), runs=60),
    Trial("pd.long_run.wrong_just_material", LONG_RUN, partial(history, truth=[1.5] * 10, correlation=0.12), wrong()),
    Trial("pd.long_run.thin_three_years", LONG_RUN, partial(history, truth=[1.0] * 3), thin(), runs=40),
    Trial("pd.slotting.sound", SLOTTING, partial(slots, customers=2000, truth=0.7, shock=0.3), sound(passes=0.8)),
    Trial("pd.slotting.sound_usual_shock", SLOTTING, partial(slots, customers=1000, shock=0.5), sound()),
    Trial("pd.slotting.wrong_threefold", SLOTTING, partial(slots, customers=1000, truth=3.0, shock=0.3), wrong(fails=0.85), runs=60),
    Trial("pd.slotting.wrong_just_material", SLOTTING, partial(slots, customers=1000, truth=2.0, shock=0.5), wrong()),
    Trial("pd.slotting.thin_eight_customers", SLOTTING, partial(slots, customers=8), thin(), runs=60),
]
