"""Methods that prove nothing: annealing on interferences, and search on the clock."""
