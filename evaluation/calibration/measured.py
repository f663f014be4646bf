from evaluation.calibration.log import check_log, read_log  # MOVED  # noqa: F401
