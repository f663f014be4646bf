"""Kernels that make learning several times as fast on the CPU, without autograd.

All that is written by hand in place of torch is here, and is tested against torch or SB3.
`python -m benchmarks.compiled` measures what each piece gains.
"""
