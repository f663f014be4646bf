"""Scoring and comparing patterns, calibration, the tables of the paper, and the report."""

from evaluation.calibration import fit_profile
from evaluation.calibration.result import Calibration
from evaluation.comparing import Comparison, compare
from evaluation.comparison.players import Player

__all__ = ["Calibration", "Comparison", "Player", "compare", "fit_profile"]
