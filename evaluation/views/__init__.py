"""The ways to show a result: tables, charts, sentences and pages."""
