"""What the commands share."""

from boarding_env.cli.flags import (
    PROFILE_FLAGS,
    assignments,
    json_option,
    manifest_option,
    problem_from,
    problem_options,
    profile_from,
    profile_options,
    seed_option,
    simulator_from,
)
from boarding_env.cli.running import Decorator, command, given_flags, options, output_option, spelt
from boarding_env.cli.terminal import console, print_json, progress_bar, status, table

__all__ = [
    "PROFILE_FLAGS",
    "Decorator",
    "assignments",
    "command",
    "console",
    "given_flags",
    "json_option",
    "manifest_option",
    "options",
    "output_option",
    "print_json",
    "problem_from",
    "problem_options",
    "profile_from",
    "profile_options",
    "progress_bar",
    "seed_option",
    "simulator_from",
    "spelt",
    "status",
    "table",
]
