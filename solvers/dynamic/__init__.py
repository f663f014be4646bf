"""The dynamic program over rows, behind the methods `exact` and `auto`.

Read `solvers.layers` first, and then, from the top down:

- `method` runs the proof on some threads, within the `budget` of memory. It also lends the
  relaxation's multipliers to the MILP.
- `branch_and_bound` splits the allowed group sizes into ever smaller `domain`s.
- `relaxation` bounds a domain by Lagrangian multipliers. `chains` lays out its arrays, and
  `kernels` has its inner loops.
- `passes` searches the patterns of one vector of sizes, led by that bound.
"""
