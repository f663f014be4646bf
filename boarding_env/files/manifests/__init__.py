"""Manifest files: who on a check-in table takes a seat on one flight, with whom and with what.

`form` has the columns, and `travellers` reads them with the help of the other modules.
"""
