"""The values of the environments' options, where commands can read them without loading numba."""

OBJECTIVES = ("interferences", "time")
REWARDS = ("dense", "sparse", "centred")
OBSERVATIONS = ("full", "party")
