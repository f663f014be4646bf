"""The methods whose results ship with the tracks, and the command that makes those results."""
