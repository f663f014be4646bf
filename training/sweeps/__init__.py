"""Many training runs: planning them, running them, and summing them up."""
