"""`CheckIn-v0`: give each party its group as it checks in."""
