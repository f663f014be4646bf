"""Scoring and comparing patterns, calibration, the tables of the paper, and the report."""

from evaluation.calibration import fit_profile
from evaluation.calibration.result import Calibration
from evaluation.comparison.comparing import compare
from evaluation.comparison.players import Player
from evaluation.comparison.results import Comparison

__all__ = ["Calibration", "Comparison", "Player", "compare", "fit_profile"]
