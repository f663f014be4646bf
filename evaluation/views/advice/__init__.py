"""The views of the advice: sentences, tables, JSON and a page."""
