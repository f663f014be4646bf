"""How the benchmark's frozen sets are made: their instances, and the reference of each."""
