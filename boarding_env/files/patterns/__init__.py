"""Pattern files: a list of seats, ranges of rows, or a grid.

Each layout is read into `assignments`, and `reading` makes one pattern of those.
"""
