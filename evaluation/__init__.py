"""Scoring and comparing patterns, the tables of the paper, and the report."""

from evaluation.comparing import compare
from evaluation.comparison import Comparison
from evaluation.players import Player

__all__ = ["Comparison", "Player", "compare"]
