"""What every command does, shown on a new one."""

import warnings

import click
import pytest
from click.testing import CliRunner

from boarding_env import InputWarning, cli
from tests.commands import invoke


@cli.command("example")
@cli.profile_options
@click.option("--pair", nargs=2)
@click.option("--many", multiple=True)
@click.option("--what-if", metavar="FILE.toml", multiple=True)
@cli.output_option("--out", "FILE.toml", "An output.")
@cli.json_option
def example(traffic, pair, many, what_if, out, as_json):
    warnings.filterwarnings("ignore", "set by another thread")
    warnings.warn("a doubt", InputWarning, stacklevel=1)
    click.echo(traffic.profile)


def run(line):
    return CliRunner().invoke(example, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("--profile airline --profile=mine.toml", "Only the last is used: --profile mine.toml."),
        ("--profile airline --profile mine.toml", 'base = "NAME"'),
        ("--doors 1 --doors 2 --doors 1", "--doors is given 3 times"),
        ("--pair a b --pair c d", "--pair c d."),
        ("--json --json", "--json is given twice"),
    ],
)
def test_a_repeated_flag_is_warned_of(line, said):
    result = run(line)
    assert result.exit_code == 0
    assert said in result.stderr


def test_a_repeatable_flag_and_a_value_that_looks_like_a_flag_are_not():
    assert run("--many a --many b --many --profile --profile x").stderr == "Warning: a doubt\n"


def test_repeats_are_found_without_the_parser_that_click_9_removes(monkeypatch):
    parsers = []
    make_parser = click.Command.make_parser
    monkeypatch.setattr(
        click.Command, "make_parser", lambda *given: parsers.append(1) or make_parser(*given)
    )
    assert "Only the last is used: --doors 2." in run("--doors 1 --doors=2").stderr
    assert len(parsers) == 1  # click's own


def test_the_last_of_a_repeated_flag_is_still_used():
    result = invoke("boarding_env --aircraft 737 --aircraft e175")
    assert result.stdout.startswith("Embraer")
    assert "--aircraft is given twice" in result.stderr


def test_no_input_is_overwritten_whatever_its_flag():
    assert "already uses b.toml" in run("--what-if a.toml --what-if b.toml --out b.toml").stderr


def test_a_command_takes_away_its_own_filter_and_no_other():
    before = list(warnings.filters)
    show = warnings.showwarning
    run("")
    added = [rule[1].pattern for rule in warnings.filters if rule not in before]
    assert added == ["set by another thread"]
    assert warnings.showwarning is show


def test_running_out_of_memory_is_a_plain_error():
    @cli.command("example")
    def greedy():
        raise MemoryError("Unable to allocate 9 TiB")

    result = CliRunner().invoke(greedy, [], catch_exceptions=False)
    assert result.exit_code == 2
    assert result.stderr.startswith("Error: out of memory (Unable to allocate 9 TiB).")
