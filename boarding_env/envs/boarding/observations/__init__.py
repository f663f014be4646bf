"""The observations of `Boarding-v0`, one to a module."""
