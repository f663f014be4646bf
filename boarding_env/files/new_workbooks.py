# MOVED
from boarding_env.files.workbooks import new_workbook, packed  # noqa: F401
