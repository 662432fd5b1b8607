"""Trials of the comparisons with a bank's curves, ladder, swaption values and CVA."""

from functools import partial

from samples.desk_valuation import bank_curves, bank_cva, bank_ladder, marked_swaption
from trial import Trial, sound, thin, wrong

CURVES, LADDER = ("curve.dual",), ("valuation.sensitivities",)
MODELS, CVA = ("short_rate.compare",), ("cva.portfolio",)

TRIALS = [
    Trial("curve.dual.sound", CURVES, bank_curves, sound(passes=0.99), runs=30),
    Trial("curve.dual.wrong_at_one_node", CURVES, partial(bank_curves, error_bp=2), wrong(fails=0.99), runs=30),
    Trial("curve.dual.thin_one_curve", CURVES, partial(bank_curves, has_projection=False), thin(inconclusive=0.99), runs=30),
    Trial("valuation.sensitivities.sound", LADDER, bank_ladder, sound(passes=0.99), runs=30),
    Trial("valuation.sensitivities.wrong_missed_trade", LADDER, partial(bank_ladder, missed=1), wrong(fails=0.99), runs=30),
    # Only a doubtful input makes this method inconclusive. A total without its buckets warns, and must neither pass nor fail.
    Trial(
        "valuation.sensitivities.thin_total_only",
        LADDER,
        partial(bank_ladder, is_total_only=True),
        (*thin(inconclusive=0), *sound(fails=0, flagged=1)),
        runs=30,
    ),
    Trial("short_rate.compare.sound", MODELS, marked_swaption, sound(passes=0.95), runs=15),
    Trial("short_rate.compare.wrong_overstated", MODELS, partial(marked_swaption, estimate=1.15), wrong(fails=0.95), runs=15),
    Trial("short_rate.compare.thin_far_from_the_quotes", MODELS, partial(marked_swaption, below_par=0.015), thin(), runs=15),
    Trial("cva.portfolio.sound", CVA, partial(bank_cva, paths=5000), sound(passes=0.9), runs=30),
    Trial("cva.portfolio.wrong_for_one", CVA, partial(bank_cva, paths=5000, last_estimate=0.75), wrong(fails=0.95), runs=30),
    Trial("cva.portfolio.thin_hundred_paths", CVA, partial(bank_cva, paths=100), thin(), runs=30),
]
