"""Scoring and comparing patterns, the tables of the paper, and the report."""
