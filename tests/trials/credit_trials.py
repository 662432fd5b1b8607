"""Further trials of the mean test, the generalised AUC, prepayment speeds and rating distributions."""

from functools import partial

from samples.losses import facilities, prepayments
from samples.populations import last_month_breaks, one_population
from samples.ratings import crowding, migrations
from samples.workouts import bad_workouts_without_estimate, daily_defaults, lumpy_exposures
from trial import Trial, sound, thin, wrong

T_TEST = ("lgd.t_test",)
DATED = ("lgd.t_test", "rer.backtest")
RANKING = ("lgd.generalised_auc",)
SPEED = ("prepayment.speed",)
STABILITY = ("pd.stability",)
MIGRATION = ("pd.migration",)
CONCENTRATION = ("pd.concentration",)
BOTH_SIDES = {"alternative": "two_sided"}

TRIALS = [
    Trial("lgd.t_test.sound_twelve_pools", T_TEST, partial(facilities, size=600, pools=12), sound(passes=0.8), runs=150),
    Trial("lgd.t_test.sound_skewed_pools", T_TEST, partial(facilities, size=300, means=(0.75, 0.92), pools=12), sound(), runs=150),
    Trial("lgd.t_test.sound_lumpy_exposures", T_TEST, partial(lumpy_exposures, size=200, spread=2.5), sound()),
    Trial("lgd.t_test.sound_both_sides", T_TEST, partial(facilities, size=600), sound(passes=0.8), runs=100, options=BOTH_SIDES),
    Trial("lgd.t_test.wrong_too_high", T_TEST, partial(facilities, size=400, estimate=1.4), wrong(fails=0.9), runs=40, options=BOTH_SIDES),
    Trial("lgd.t_test.wrong_behind_blanks", T_TEST, partial(bad_workouts_without_estimate, size=600), wrong(passes=0.0), runs=40),
    Trial("lgd.dated.sound_year_effects", DATED, partial(facilities, size=800, years=8, year_effect=0.05), sound(passes=0.7), runs=100),
    Trial(
        "lgd.dated.wrong_in_the_last_year", DATED, partial(daily_defaults, size=800, years=8, last_year=0.25), wrong(flagged=0.9), runs=40
    ),
    Trial("lgd.ranking.sound", RANKING, partial(facilities, size=300), sound(passes=0.9), runs=60),
    Trial("lgd.ranking.wrong_shuffled", RANKING, partial(facilities, shuffled=True), wrong(fails=0.85), runs=40),
    Trial("lgd.ranking.thin_twelve_facilities", RANKING, partial(facilities, size=12), thin(), runs=40),
    Trial("prepayment.wrong_too_slow", SPEED, partial(prepayments, truth=0.65), wrong(fails=0.85), runs=60),
    Trial("prepayment.wrong_in_the_last_month", SPEED, partial(last_month_breaks, truth=1.6), wrong(fails=0.9), runs=60),
    Trial("prepayment.thin_five_months", SPEED, partial(prepayments, months=5), thin(), runs=40),
    Trial("pd.stability.sound_many_periods", STABILITY, partial(one_population, obligors=400, periods=24), sound(passes=0.8), runs=100),
    Trial("pd.stability.sound_large_base", STABILITY, partial(one_population, obligors=60, periods=2, base_obligors=20_000), sound()),
    Trial("pd.stability.thin_forty_obligors", STABILITY, partial(one_population, obligors=40, periods=2), thin(), runs=100),
    Trial("pd.migration.sound_small_grades", MIGRATION, partial(migrations, obligors=150), sound(passes=0.8), runs=60),
    Trial("pd.migration.wrong_jump", MIGRATION, partial(migrations, obligors=5000, jump=0.5), wrong(fails=0.9), runs=30),
    Trial("pd.migration.thin_sixty_obligors", MIGRATION, partial(migrations, obligors=60), thin(), runs=20),
    Trial("pd.concentration.sound", CONCENTRATION, partial(crowding, obligors=2000), sound(passes=0.8), runs=60),
    Trial("pd.concentration.wrong_just_material", CONCENTRATION, partial(crowding, obligors=500, spread=0.16), wrong(), runs=100),
    Trial("pd.concentration.thin_forty_obligors", CONCENTRATION, partial(crowding, obligors=40), thin(), runs=20),
]
