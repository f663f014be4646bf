"""Comparing patterns, advising an airline, ranking methods, and fitting profiles and weights."""

from boarding_env.simulator.measurement import Measurement
from evaluation.advice.ranking import rank_changes
from evaluation.advice.results import Advice
from evaluation.advice.savings import RankedChange
from evaluation.calibration import Calibration, Check, SavingRange, fit_profile
from evaluation.comparison.comparing import compare
from evaluation.comparison.players import Player
from evaluation.comparison.results import Comparison, ComparisonRow
from evaluation.leaderboard.ranking import Leaderboard
from evaluation.leaderboard.standing import Difference, Standing
from evaluation.weights import WeightFit, fit_weights

__all__ = [
    "Advice",
    "Calibration",
    "Check",
    "Comparison",
    "ComparisonRow",
    "Difference",
    "Leaderboard",
    "Measurement",
    "Player",
    "RankedChange",
    "SavingRange",
    "Standing",
    "WeightFit",
    "compare",
    "fit_profile",
    "fit_weights",
    "rank_changes",
]
