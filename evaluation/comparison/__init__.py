"""Patterns side by side, as data. `evaluation.views` shows it."""
