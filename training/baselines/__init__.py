"""The baselines of the tracks: a rule, a linear policy, a stock MLP and the grid network."""
