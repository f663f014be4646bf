"""Patterns side by side, as data. Nothing here imports a view.

Read `entries` (where a row's pattern comes from), `results` (what is known of each row), and then
`steps` (the work between the two). `evaluation.views.comparison` shows the result.
"""
