"""Recipes: how one agent learns a whole range of problems. `catalogue.py` lists them."""
