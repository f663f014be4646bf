"""The views of a comparison. To add a column to every table, add it in `columns`."""
