"""Further trials of the market methods: the backtests' doubts and floors, series, samples and pivotal quantiles."""

from functools import partial

from samples import risk_models, trading
from samples.series import series, stress_model, trending_regression
from samples.trading import desks, reported_quantile
from trial import Trial, sound, thin, wrong

BACKTEST = ("var.backtest",)
DISTRIBUTION = ("var.distribution_backtest",)
ATTRIBUTION = ("var.pnl_attribution",)
STATIONARITY = ("series.adf", "series.phillips_perron", "series.kpss")
AUTOCORRELATION = ("series.autocorrelation",)
NORMALITY = ("sample.normality",)
EXACT = ("pivotal.order_statistic", "pivotal.location_scale", "pivotal.volatility")
OPERATIONAL = ("pivotal.operational",)
FEW_SIMULATIONS = {"simulations": 1000}

TRIALS = [
    Trial("var.backtest.sound_five_long_desks", BACKTEST, partial(desks, count=5, days=600, df=5), sound(passes=0.8), runs=60),
    Trial("var.backtest.wrong_on_one_desk", BACKTEST, partial(desks, count=10, last_estimate=0.65), wrong(fails=0.85), runs=40),
    Trial(
        "var.backtest.thin_other_unit", (*BACKTEST, "var.es_backtest"), risk_models.var_in_another_unit, thin(inconclusive=0.95), runs=10
    ),
    Trial("var.holdout.sound", ("var.holdout",), partial(desks, days=500), sound(flagged=0.3, passes=0.65), runs=80),
    Trial(
        "var.es.wrong_behind_blanks", ("var.es_backtest",), risk_models.tail_blank_on_bad_days, wrong(), runs=30, options=FEW_SIMULATIONS
    ),
    Trial("var.distribution.sound_prudent", DISTRIBUTION, partial(desks, days=1000, estimate=1.1), sound(passes=0.85), runs=60),
    Trial("var.distribution.sound_ten_desks", DISTRIBUTION, partial(desks, count=10), sound(passes=0.8), runs=60),
    Trial("var.distribution.thin_half_a_year", DISTRIBUTION, partial(desks, days=120), thin(), runs=60),
    Trial("var.attribution.sound", ATTRIBUTION, partial(trading.attribution, days=250), sound(passes=0.9), runs=30),
    Trial("var.attribution.wrong", ATTRIBUTION, partial(trading.attribution, days=250, unexplained=1.3), wrong(fails=0.9), runs=30),
    Trial(
        "var.historical.wrong_by_half",
        ("var.historical",),
        partial(trading.spreadsheet_var, estimate=0.67),
        wrong(fails=0.9),
        runs=30,
        options={"bootstrap": "none"},
    ),
    Trial("series.thin_twenty_values", STATIONARITY, partial(series, size=20, persistence=0.0), thin(), runs=20),
    Trial("series.cointegration.sound", ("series.cointegration",), partial(trending_regression, size=150), sound(passes=0.8), runs=60),
    Trial(
        "series.autocorrelation.sound_garch", AUTOCORRELATION, partial(risk_models.clustered_values, days=500), sound(passes=0.8), runs=100
    ),
    Trial("series.autocorrelation.wrong", AUTOCORRELATION, partial(series, size=250, persistence=0.4), wrong(fails=0.9), runs=40),
    Trial("series.autocorrelation.thin", AUTOCORRELATION, partial(series, size=30, persistence=0.0), thin(), runs=20),
    Trial(
        "sample.normality.sound_mild_tails", NORMALITY, partial(risk_models.student_values, size=2000, df=12), sound(passes=0.9), runs=30
    ),
    Trial("sample.normality.wrong", NORMALITY, partial(risk_models.student_values, size=1000, df=3), wrong(fails=0.9), runs=30),
    Trial("sample.normality.thin", NORMALITY, partial(risk_models.student_values, size=20, df=3), thin(), runs=20),
    Trial("sample.kolmogorov_smirnov.thin", ("sample.kolmogorov_smirnov",), partial(risk_models.two_samples, size=3), thin(), runs=20),
    Trial("stress.sound_white_errors", ("stress.outcome",), stress_model, sound(passes=0.8), runs=100),
    Trial("stress.thin_two_outcomes", ("stress.outcome",), stress_model, thin(), runs=60, options={"holdout_rows": 2}),
    Trial("pivotal.sound_volatility", ("pivotal.volatility",), partial(reported_quantile, days=250), sound(passes=0.8), runs=100),
    Trial(
        "pivotal.sound_fat_tail",
        ("pivotal.fat_tail",),
        partial(reported_quantile, days=250),
        sound(passes=0.6),
        runs=40,
        options=FEW_SIMULATIONS,
    ),
    Trial(
        "pivotal.sound_student",
        ("pivotal.location_scale",),
        partial(risk_models.reported_student_quantile, days=500),
        sound(passes=0.7),
        runs=40,
    ),
    Trial("pivotal.wrong", EXACT, partial(reported_quantile, days=500, estimate=0.75), wrong(fails=0.9), runs=40),
    Trial("pivotal.thin_two_months", ("pivotal.order_statistic",), partial(reported_quantile, days=40), thin(), runs=60),
    Trial("pivotal.operational.sound", OPERATIONAL, partial(risk_models.reported_operational_capital, losses=1000), sound(), runs=20),
    Trial(
        "pivotal.operational.wrong",
        OPERATIONAL,
        partial(risk_models.reported_operational_capital, losses=1000, estimate=0.25),
        wrong(fails=0.85),
        runs=10,
    ),
]
