"""Changes to an airline's boarding, ranked by the time that they save. Nothing here imports a view.

`fleet` has the aircraft and their patterns, `changes` what could be changed, `savings` the timing
of one change, and `ranking` the whole. `evaluation.views.advice` shows the result.
"""
