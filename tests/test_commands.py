import csv
import re
from pathlib import Path

import pytest

from tests.commands import TINY, document, invoke, refusal, results, start

COMMANDS = (
    "boarding_env solvers.solve evaluation.advise evaluation.benchmark evaluation.calibrate "
    "evaluation.evaluate evaluation.paper evaluation.weights training.baselines training.sweep "
    "training.train"
)
FLIGHT = "seat,party,bags\n1A,a,1\n9A,b,2\n9B,b,0\n20F,c,1\n33C,,1\n33A,,0\n"


def test_importing_the_environments_and_asking_for_help_load_nothing_heavy():
    code = f"""
import runpy, sys
import boarding_env, gymnasium
def loaded(*names): return [name for name in names if name in sys.modules]
for command in {COMMANDS.split()}:
    sys.argv = ["", "--help"]
    try: runpy.run_module(command, run_name="__main__")
    except SystemExit as end: assert end.code == 0
assert not loaded("torch", "pulp", "matplotlib", "numba", "scipy")
gymnasium.make("boarding_env:Boarding-v0").reset()
assert not loaded("torch", "pulp", "matplotlib")
"""
    process = start("-c", code)
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    assert output.count("Examples:") == len(COMMANDS.split())


def test_solve_writes_a_pattern_that_evaluate_scores_the_same():
    problem = "--aircraft e175 --groups 4 --sizes 20,24,20 --weight seat=2 --pin 6=2"
    found = document(f"solvers.solve {problem} --out best.csv")
    assert found["status"] == "optimal" and found["bound"] == pytest.approx(
        found["objective"], abs=1e-6
    )
    assert len(found["pattern"]) == 76 and {found["pattern"][f"6{seat}"] for seat in "ABCD"} == {2}
    rows = results(f"evaluation.evaluate {problem} --pattern best.csv --strategy steffen --runs 50")
    best = rows["best"]
    assert best["interferences"]["total"] == found["objective"] and best["gap"] == 0
    assert best["interferences"]["seat"] + best["interferences"]["aisle"] == found["objective"]
    assert (
        best["same_sizes"]
        and not rows["back-to-front"]["same_sizes"]
        and rows["steffen"]["groups"] == 65
    )
    saved = rows["back-to-front"]["boarding_time"]["mean"] - best["boarding_time"]["mean"]
    assert best["saving"]["mean"] == pytest.approx(saved)


def test_without_a_reference_or_a_second_run_the_missing_figures_are_null():
    row = results("evaluation.evaluate --aircraft e175 --reference none --runs 1")["random"]
    assert row["gap"] is None and row["boarding_time"]["ci95"] is None


@pytest.mark.parametrize(
    ("flag", "faster"),
    [
        ("--load-factor 0.7", True),
        ("--doors 2", True),
        ("--gate-agents 2", True),
        ("--gate-interval 6", False),
        ("--compliance 0.5", False),
        ("--profile mixed", False),
    ],
)
def test_each_simulator_flag_moves_the_time_the_right_way(flag, faster):
    line = "evaluation.evaluate --aircraft 737-dense --reference none --runs 300"
    usual, changed = (
        results(each)["reverse-pyramid"]["boarding_time"] for each in (line, f"{line} {flag}")
    )
    assert (usual["mean"] - changed["mean"]) * (1 if faster else -1) > 2


def test_a_file_name_stays_text_in_the_terminal_and_the_spreadsheet():
    name = "=[red]x\x1b[2J"
    invoke(["solvers.solve", "--aircraft", "e175", "--method", "random", "--out", f"{name}.csv"])
    invoke("solvers.solve --aircraft e175 --method greedy --out random.csv")
    files = ["--pattern", f"{name}.csv", "--pattern", "random.csv", "--csv", "r.csv"]
    output = invoke(["evaluation.evaluate", "--aircraft", "e175", *files]).stdout
    assert "=[red]x [2J" in output and "proven by the exact solver" in " ".join(output.split())
    with Path("r.csv").open(encoding="utf-8") as file:
        assert [row["name"] for row in csv.DictReader(file)][:2] == ["'=[red]x [2J", "random-2"]


@pytest.mark.parametrize("method", ["agent", "search --time-limit 0.3"])
def test_a_manifest_gets_a_group_for_each_passenger_and_the_time_saved(method):
    Path("flight.csv").write_text(FLIGHT, "utf-8")
    found = document(f"solvers.solve --manifest flight.csv --method {method} --out groups.csv")
    pattern = found["pattern"]
    assert len(pattern) == 6 and pattern["9A"] == pattern["9B"] and pattern["1A"] == 1
    rows = results(
        "evaluation.evaluate --manifest flight.csv --pattern groups.csv --agent check-in"
    )
    assert rows["groups"]["saving"] == found["savings"]["back-to-front"]
    assert rows["groups"]["boarding_time"]["mean"] == found["objective"]


def test_the_presets_are_listed_and_a_seat_map_makes_a_template():
    assert re.search(r"a220 +130", invoke("boarding_env").stdout)
    assert "76 seats" in invoke("boarding_env --aircraft e175 --out blank.csv").stdout
    Path("full.csv").write_text(
        Path("blank.csv").read_text("utf-8").replace(",\n", ",7\n"), "utf-8"
    )
    assert invoke("boarding_env --aircraft e175 --pattern full.csv").stdout.count(" 7 ") == 64 + 1


def test_the_paper_command_shows_both_sides_and_draws_the_figures():
    output = invoke("evaluation.paper --runs 20").stdout
    assert re.search(r"Total +153 +155 +157 +159 +104.69 +81.04 +81.4 +81.68", output)
    assert re.search(r"6 +81.68\d +80.252 +-1.4\d\d +optimal", output) and "37%" in output
    assert sorted(path.name for path in Path("paper").iterdir()) == ["figure-1.png", "figure-2.png"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("training.train --aircraft 373", "--aircraft: unknown aircraft '373'. Did you mean 737"),
        ("training.train --groups 40", "--groups: groups is 40"),
        ("training.train --set lr=1", "--set: unknown setting 'lr'"),
        ("training.train --set epochs=0", "--set: epochs must be"),
        ("training.train --device nowhere", "--device nowhere"),
        ("training.train --resume", "no such run"),
        ("training.train --aircraft all --groups 4", "Leave out --groups"),
        ("training.train --aircraft all --env check-in", "name one aircraft"),
        ("training.sweep --algo ppo,sac", "unknown algo 'sac'"),
        ("solvers.solve --aircraft none.toml", "none.toml: cannot be read"),
        ("solvers.solve --sizes 1,x", "--sizes 1,x"),
        ("solvers.solve --weight seat", "--weight seat cannot be read"),
        ("solvers.solve --time-limit -1", "time-limit must be"),
        ("solvers.solve --time-limit nan", "time-limit must be"),
        ("solvers.solve --out tiny.toml/x.csv", "cannot be written"),
        ("solvers.solve --method milp --objective time", "use the method search"),
        ("solvers.solve --out best.xls", "End the name in .csv or .xlsx"),
        ("solvers.solve --manifest-out x.csv", "needs a --manifest"),
        ("solvers.solve --flight XX1", "need a --manifest"),
        ("solvers.solve --manifest tiny.toml --column Platz=seat", "unknown column 'Platz'"),
        ("solvers.solve --aircraft tiny.toml --out ./tiny.toml", "already uses tiny.toml"),
        ("solvers.solve --pin 8A=3 --pin 8=2", "8A: it is given two groups"),
        ("solvers.solve --backend cbc", "--backend goes with --method milp"),
        ("solvers.solve --method search --simple --pin 9A=2 --pin 9B=6", "no simple pattern"),
        ("evaluation.evaluate --agent check-in --decoding beam", "Use greedy"),
        ("solvers.solve --doors 2", "need --objective time"),
        ("solvers.solve --agent check-in", "Give --manifest"),
        ("solvers.solve --method agent --decoding wide", "best-of-N or beam-N"),
        ("solvers.solve --manifest tiny.toml", "tiny.toml: no line names the columns"),
        ("evaluation.evaluate --load-factor 85", "--load-factor: load_factor must be from"),
        ("evaluation.evaluate --pattern .", ".: cannot be read"),
        ("evaluation.evaluate --agent nowhere", "nowhere has no run.json"),
        ("evaluation.evaluate --aircraft tiny.toml --baseline mine", "unknown baseline 'mine'"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(line, message):
    Path("tiny.toml").write_text(TINY, "utf-8")
    assert message in refusal(line)
    assert [path.name for path in Path().iterdir()] == ["tiny.toml"]


def test_the_environment_compiles_where_nothing_can_be_cached():
    code = "from numba.core.caching import CacheImpl\n"
    code += "CacheImpl._locator_classes = []\n"  # it then finds no folder
    code += "from boarding_env.simulator.random_numbers import random_bits as f\n"
    code += "print(f(1, 2), f.stats.cache_path)"
    output, errors = start("-c", code).communicate()
    assert output.split()[1:] == ["None"], errors


def test_an_output_named_as_a_folder_is_refused():
    assert "is a folder" in refusal("solvers.solve --aircraft e175 --out results/")
    assert not Path("results").exists()
