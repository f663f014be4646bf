"""The environments.

`boarding/` and `check_in/` each hold one: its documented class in `env`, its batched `core`, its
compiled `kernels`, and its `observations/`. The modules beside them are what the two share.
"""
