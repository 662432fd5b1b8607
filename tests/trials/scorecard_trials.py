"""Trials of the methods that monitor and challenge a scorecard."""

from functools import partial

from samples.scorecards import against_base, champion, decided, production, scored, segmented, small_model, with_noise
from trial import Trial, sound, thin, wrong

DRIFT = ("scorecard.drift",)
WOE = ("scorecard.woe",)
RECONCILE = ("scorecard.reconcile",)
CUTOFF = ("scorecard.cutoff",)
FOLDS = ("scorecard.cross_validation",)
CHALLENGER = ("scorecard.challenger",)
SEGMENTS = ("scorecard.weak_segments",)
FAIRNESS = ("scorecard.fairness",)
LIMIT = {"cutoff": 0.5, "max_bad_rate": 0.1}
FEW_TREES = {"trees": 60, "learning_rate": 0.15, "shuffles": 1}

TRIALS = [
    Trial("scorecard.drift.sound", DRIFT, partial(against_base, size=600), sound(passes=0.8), runs=60),
    Trial("scorecard.drift.wrong_moved", DRIFT, partial(against_base, size=600, shift=0.7), wrong(fails=0.9), runs=30),
    Trial("scorecard.drift.thin_thirty_rows", DRIFT, partial(against_base, size=30), thin(), runs=60),
    Trial("scorecard.woe.sound", WOE, partial(against_base, size=4000), sound(passes=0.8), runs=40),
    Trial("scorecard.woe.wrong_power_lost", WOE, partial(against_base, size=2000, kept_slope=0.1), wrong(fails=0.9), runs=30),
    Trial("scorecard.woe.thin_fifty_rows", WOE, partial(against_base, size=50), thin(inconclusive=0.95), runs=60),
    Trial("scorecard.reconcile.sound", RECONCILE, partial(production, size=200), sound(fails=0.0, flagged=0.0, passes=1.0), runs=20),
    Trial("scorecard.reconcile.wrong_limit", RECONCILE, partial(production, size=500, limit=1.1), wrong(fails=0.95), runs=20),
    Trial("scorecard.reconcile.thin_two_rows", RECONCILE, partial(production, size=2), thin(), runs=20),
    Trial("scorecard.cutoff.sound", CUTOFF, partial(scored, size=2000, bad_rate=0.06), sound(passes=0.8), runs=40, options=LIMIT),
    Trial(
        "scorecard.cutoff.wrong_too_many_bads", CUTOFF, partial(scored, size=2000, bad_rate=0.14), wrong(fails=0.9), runs=30, options=LIMIT
    ),
    Trial("scorecard.cutoff.thin_thirty_rows", CUTOFF, partial(scored, size=30, bad_rate=0.06), thin(), runs=60, options=LIMIT),
    Trial("scorecard.cross_validation.sound", FOLDS, partial(with_noise, size=1000), sound(passes=0.8), runs=40),
    Trial("scorecard.cross_validation.wrong_forty_noises", FOLDS, partial(with_noise, size=250, noise=40), wrong(fails=0.8), runs=20),
    Trial("scorecard.cross_validation.thin_few_defaults", FOLDS, partial(small_model, size=60), thin(), runs=60, options={"folds": 3}),
    Trial("scorecard.challenger.sound", CHALLENGER, partial(champion, size=1500), sound(passes=0.8), runs=20, options=FEW_TREES),
    Trial(
        "scorecard.challenger.wrong_missed_shape",
        CHALLENGER,
        partial(champion, size=1500, missed=2.5),
        wrong(fails=0.85),
        runs=20,
        options=FEW_TREES,
    ),
    Trial(
        "scorecard.challenger.thin_few_defaults", CHALLENGER, partial(champion, size=50), thin(), runs=40, options=FEW_TREES | {"folds": 3}
    ),
    Trial("scorecard.weak_segments.sound", SEGMENTS, partial(segmented, size=24_000), sound(passes=0.8), runs=100),
    Trial("scorecard.weak_segments.wrong_level", SEGMENTS, partial(segmented, size=24_000, excess=1.8), wrong(fails=0.9), runs=40),
    Trial("scorecard.weak_segments.wrong_ranking", SEGMENTS, partial(segmented, size=24_000, unranked=True), wrong(fails=0.9), runs=40),
    Trial("scorecard.weak_segments.thin_few_defaults", SEGMENTS, partial(segmented, size=600), thin(), runs=100),
    Trial("scorecard.fairness.sound", FAIRNESS, partial(decided, size=1500), sound(passes=0.8), runs=60),
    Trial("scorecard.fairness.wrong_adverse_impact", FAIRNESS, partial(decided, size=1500, ratio=0.7), wrong(fails=0.9), runs=30),
    Trial("scorecard.fairness.thin_thirty_rows", FAIRNESS, partial(decided, size=30), thin(), runs=60),
]
