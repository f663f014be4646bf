"""The environments. `gym` has their documented classes.

`boarding/` and `check_in/` each hold one environment's batched `core`, its `state`, its compiled
`kernels`, and its `observations/`. The modules beside them are what the two share.
"""
