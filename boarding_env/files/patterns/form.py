from boarding_env.files.patterns import FORM  # noqa: F401  # MOVED
