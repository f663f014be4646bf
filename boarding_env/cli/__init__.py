"""What the commands share."""

from boarding_env.cli.flags import (
    PROFILE_FLAGS,
    ProblemFlags,
    ProfileFlags,
    TableFlags,
    assignments,
    json_option,
    problem_options,
    profile_options,
    profile_options_for,
    seed_option,
    table_options,
    unquoted,
)
from boarding_env.cli.running import (
    Decorator,
    bundle,
    command,
    given_flags,
    options,
    output_option,
    spelt,
)
from boarding_env.cli.terminal import console, print_json, progress_bar, remark, status, table

__all__ = [
    "PROFILE_FLAGS",
    "Decorator",
    "ProblemFlags",
    "ProfileFlags",
    "TableFlags",
    "assignments",
    "bundle",
    "command",
    "console",
    "given_flags",
    "json_option",
    "options",
    "output_option",
    "print_json",
    "problem_options",
    "profile_options",
    "profile_options_for",
    "progress_bar",
    "remark",
    "seed_option",
    "spelt",
    "status",
    "table",
    "table_options",
    "unquoted",
]
