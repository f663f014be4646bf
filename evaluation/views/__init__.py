"""The ways to show a result. `comparison/` and `advice/` have their own, and share the rest."""
