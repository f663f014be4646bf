"""The cellular cabin simulator."""
