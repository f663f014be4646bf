"""Pattern files: a list of seats, ranges of rows, or a grid.

Each layout is read into a list of `form.Assignment`, and `reading` makes one pattern of those.
"""
