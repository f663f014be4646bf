"""Plumbing that knows nothing of boarding: compiling, child processes, signals and warnings."""
