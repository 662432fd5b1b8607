"""Further trials of capital for model risk, the CVA backtest, forecast correlations and swap books."""

from functools import partial

from samples.capital import run_off
from samples.model_risk import joint_returns, loan_history, swap_book
from trial import Trial, sound, thin, wrong

POOLED = ("capital.model_risk",)
PERIODS = ("capital.model_risk_periods",)
CVA = ("cva.backtest",)
CORRELATIONS = ("dependence.out_of_sample",)
CAPABILITY = ("capability.index",)

TRIALS = [
    Trial("capital.sound_large_loans", POOLED + PERIODS, partial(loan_history, spread=1.5), sound(), runs=100),
    Trial("capital.sound_cycle", PERIODS, partial(loan_history, correlation=0.12), sound(), runs=100),
    Trial("capital.wrong_double", POOLED + PERIODS, partial(loan_history, truth=2), wrong(fails=0.8), runs=60),
    Trial("capital.wrong_large_loans", POOLED + PERIODS, partial(loan_history, loans=50, truth=2, spread=1.5), wrong(), runs=100),
    Trial("capital.wrong_cycle", PERIODS, partial(loan_history, truth=2, correlation=0.12), wrong(), runs=100),
    Trial("capital.wrong_latest", PERIODS, partial(loan_history, latest=3), wrong(flagged=0.9), runs=60),
    Trial("capital.thin_defaults", POOLED + PERIODS, partial(loan_history, loans=10), thin(), runs=100),
    Trial("capital.thin_periods", PERIODS, partial(loan_history, years=2), thin(), runs=40),
    Trial("cva.sound_rare_losses", CVA, partial(run_off, size=200, chance=0.1), sound()),
    Trial("cva.wrong_double", CVA, partial(run_off, size=40, truth=2), wrong(fails=0.8)),
    Trial("cva.wrong_rare_losses", CVA, partial(run_off, size=60, truth=2, chance=0.25), wrong()),
    Trial("cva.thin_losses", CVA, partial(run_off, size=30, chance=0.1), thin()),
    Trial("dependence.sound", CORRELATIONS, joint_returns, sound(passes=0.8), runs=100),
    Trial("dependence.sound_short", CORRELATIONS, partial(joint_returns, days=120), sound(), runs=100),
    Trial("dependence.sound_fat_tails", CORRELATIONS, partial(joint_returns, df=4), sound(passes=0.7), runs=100),
    Trial("dependence.wrong_crisis", CORRELATIONS, partial(joint_returns, after=0.7), wrong(fails=0.9), runs=40),
    Trial("dependence.thin", CORRELATIONS, partial(joint_returns, days=60), thin(), runs=40),
    Trial("valuation.sound_swaps", CAPABILITY, partial(swap_book, trades=500, error_bp=0.5), sound(passes=0.9), runs=60),
    Trial("valuation.wrong_on_one_swap", CAPABILITY, partial(swap_book, trades=3000, stray_bp=10), wrong(fails=0.9), runs=20),
    Trial("valuation.wrong_on_few_swaps", CAPABILITY, partial(swap_book, trades=6, error_bp=1.5), wrong()),
]
