"""`Boarding-v0`: build a pattern one seat at a time."""
