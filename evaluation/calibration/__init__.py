"""Fitting a profile to logged flights, and checking it on flights that the fit never saw.

`measured` reads a log, and `replay` simulates its flights as they were flown. `fit` finds the best
values, `plausible` the others that do about as well, and `savings` what a change saves under them.
`steps` takes those in turn, `checks` judges the fit, and `result` holds what was found.
`calibrating` is the way in.
"""

from evaluation.calibration.calibrating import fit_profile

__all__ = ["fit_profile"]
