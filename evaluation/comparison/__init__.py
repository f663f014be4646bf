"""Patterns side by side.

`comparing` is the way in: it turns `entries` (patterns, agents and `players`) into `results`.
`view` shows those briefly and `report` as a page, both with the `summary` and the table of
`columns`, which is where to add a column.
"""
