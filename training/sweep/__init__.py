"""Many training runs: setting them up, running them, and summing them up."""
