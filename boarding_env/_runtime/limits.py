"""The stated limits. Input past them is refused before any work is done."""

MAX_SEATS = 2_500
MAX_ROW_NUMBER = 9_999
MAX_GROUPS = 16  # for optimising; a pattern may have one group per seat
MAX_FILE_BYTES = 5_000_000  # also of the sheet that is read, once unpacked
MAX_TOML_BYTES = 1_000_000
MAX_WORKBOOK_BYTES = 50_000_000
MAX_LINES = 100_000  # of a table
MAX_BAGS = 9
MAX_PARTY = 10  # in a profile
MAX_RUNS = 10_000_000
MAX_SEED = 2**32 - 1
