"""Comparing patterns, advising an airline, and fitting profiles and weights."""

from evaluation.advising import Advice, rank_changes
from evaluation.calibration import fit_profile
from evaluation.calibration.result import Calibration
from evaluation.comparing import Comparison, compare
from evaluation.comparison.players import Player
from evaluation.weights import WeightFit, fit_weights

__all__ = [
    "Advice",
    "Calibration",
    "Comparison",
    "Player",
    "WeightFit",
    "compare",
    "fit_profile",
    "fit_weights",
    "rank_changes",
]
