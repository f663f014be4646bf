"""Measuring the changes in an airline's log of flights, and fitting a profile to that log.

`calibrating` is the way in, `result` holds what was found, and `view` shows it. `steps` takes the
rest in turn. `log` reads the flights, and `trial` measures what they show. `replay` simulates them
as they were flown, `fit` finds the best values, and `plausible` the others that do about as well.
"""

from evaluation.calibration.calibrating import fit_profile
from evaluation.calibration.result import Calibration, Check, SavingRange

__all__ = ["Calibration", "Check", "SavingRange", "fit_profile"]
