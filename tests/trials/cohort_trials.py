"""Trials of the PD tests on dated rows, on rows left out, and of a fall in ranking power."""

from functools import partial

from samples import cohorts, ratings
from samples.ratings import book
from trial import Trial, sound, thin, wrong

LEVEL = ("pd.binomial", "pd.jeffreys", "pd.chi_square", "pd.brier")
BACKTEST = ("pd.backtest",)
FALL = ("pd.compare_auc",)
RANKING = ("pd.discrimination",)

then_and_now = partial(ratings.scores_then_and_now, then=0.78)

TRIALS = [
    Trial("pd.level.sound_monthly_snapshots", LEVEL, partial(ratings.snapshots, years=2), sound(passes=0.8), runs=100),
    Trial("pd.level.wrong_in_the_last_year", LEVEL, partial(book, truth=[0.8] * 4 + [2.0]), wrong(fails=0.95), runs=30),
    Trial("pd.level.wrong_behind_blanks", LEVEL + BACKTEST, partial(ratings.defaulters_without_pd, size=3000, truth=2.0), wrong(), runs=20),
    Trial("pd.level.thin_one_loan", LEVEL + BACKTEST, partial(ratings.loans, size=1, scale=ratings.Scale(3, 0.001, 0.004)), thin(), runs=20),
    Trial("pd.backtest.sound_two_years_of_a_cycle", BACKTEST, partial(book, truth=[1.0] * 2, correlation=0.12), sound(flagged=0.45)),
    Trial("pd.backtest.wrong_in_one_grade_of_the_last_year", BACKTEST, cohorts.grade_that_has_just_broken, wrong(flagged=0.9), runs=60),
    Trial("pd.backtest.thin_one_ordinary_year", BACKTEST, book, thin(), runs=100),
    Trial("pd.ranking.sound_five_years", RANKING, partial(cohorts.scores_by_year, aucs=[0.76] * 5), sound(passes=0.9), runs=40),
    Trial("pd.ranking.wrong_in_the_last_year", RANKING, partial(cohorts.scores_by_year, aucs=[0.8] * 4 + [0.55]), wrong(fails=0.9), runs=40),
    Trial("pd.compare_auc.sound_ample", FALL, partial(then_and_now, now=0.78, defaults=400, others=1200), sound(passes=0.8), runs=100),
    Trial("pd.compare_auc.wrong", FALL, partial(then_and_now, now=0.68, defaults=300, others=900), wrong(fails=0.9), runs=40),
    Trial("pd.compare_auc.thin_six_defaults", FALL, partial(then_and_now, now=0.7, defaults=6, others=200), thin(), runs=40),
]
