# MOVED to boarding_env.cli.flags
from boarding_env.cli.flags import tier_option, tier_words  # noqa: F401
