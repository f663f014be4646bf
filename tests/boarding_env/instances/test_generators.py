import hashlib
import pickle
from dataclasses import replace

import numpy as np
import pytest

from boarding_env import InputError, Problem, ProblemGenerator
from boarding_env.instances import generators as generator
from boarding_env.instances import traffic
from boarding_env.instances.arrays import ProblemArrays, draw
from boarding_env.instances.equivalence import equivalence_key, keys_of
from boarding_env.instances.generators import RulesGenerator
from boarding_env.objective import Weights

NAMES = ("STANDARD", "RULES", "TRANSFER", "TRANSFER_TEST", "TIME", "CHECK_IN")
GENERATORS = {name: (vars(generator) | vars(traffic))[name] for name in NAMES}
GENERATORS["any rules"] = RulesGenerator(rows=(8, 12), groups=(2, 16), provable=False)
every_generator = pytest.mark.parametrize("source", GENERATORS.values(), ids=GENERATORS)


def draws_of(source, count, seed=0):
    rng = np.random.default_rng(seed)
    return [draw(source, rng) for _ in range(count)]


def test_a_seed_draws_the_problems_that_it_always_has():
    source = ProblemGenerator(twin_aisle=0.3, rear_gaps=0.4)
    rng = np.random.default_rng(7)
    text = str([source(rng).to_dict() for _ in range(40)])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "e1351b6322b302e8"


@every_generator
def test_a_draw_is_the_problem_that_it_stands_for_and_fits_the_stated_room(source):
    rows, halves = source.grid
    for arrays in draws_of(source, 40):
        problem = arrays.problem  # which checks the sizes and pins
        assert (arrays.lower, arrays.upper) == (problem.lower, problem.upper)
        assert (arrays.groups, arrays.first_cost) == (problem.groups, problem.first_cost)
        assert arrays.names == list(problem.aircraft.index)
        assert (arrays.pinned == problem.pinned).all()
        assert (arrays.seating.free == problem.free_seats).all()
        seats = arrays.seats
        built = ProblemArrays.of(problem).seats
        assert all((seats[name] == built[name]).all() for name in set(built.dtype.names) - {"turn"})
        assert source.groups[0] <= problem.groups <= source.groups[1]
        assert len(seats) <= source.max_seats and seats["row"].max() < rows
        assert (seats["depth"] < np.take(halves, 2 * seats["aisle"] + seats["side"])).all()


@every_generator
def test_what_is_excluded_is_not_drawn_and_neither_are_its_equivalents(source):
    held_out = [arrays.case for arrays in draws_of(source, 12)]
    equivalents = set(map(equivalence_key, held_out))
    source = pickle.loads(pickle.dumps(replace(source, exclude=keys_of(held_out))))
    assert equivalents.isdisjoint(map(equivalence_key, draws_of(source, 300)))


def test_a_set_of_plain_keys_excludes_too_and_excluding_everything_is_refused(monkeypatch):
    first = draws_of(generator.STANDARD, 1)[0].problem
    for keys in ({first.key}, keys_of([Problem()]) | {first.key}):
        assert draws_of(ProblemGenerator(exclude=keys), 1)[0].problem != first
    monkeypatch.setattr(generator, "MAX_REDRAWS", 1)
    with pytest.raises(InputError, match="nothing to draw"):
        draws_of(ProblemGenerator(exclude={first.key}), 1)


def test_every_problem_of_rules_has_a_rule_and_all_kinds_come_up():
    problems = [arrays.problem for arrays in draws_of(generator.RULES, 100)]
    kinds = np.array(
        [
            (p.weights != Weights(), bool(p.pins), not p.fixed_sizes, not p.default_sizes)
            for p in problems
        ]
    )
    kinds[:, 3] &= ~kinds[:, 2]
    assert kinds.any(1).all() and kinds.sum(0).min() >= 8
    assert {p.groups for p in problems} == set(range(3, 10))
    assert {p.aircraft.aisles for p in problems} == {1, 2}


def test_transfer_trains_on_short_single_aisles_and_tests_on_others():
    def shapes(source):
        seats = [arrays.seats[arrays.seating.free] for arrays in draws_of(source, 60)]
        return np.array([(np.ptp(s["row"]) + 1, s["depth"].max(), s["aisle"].max()) for s in seats])

    near = shapes(generator.TRANSFER)
    far = shapes(generator.TRANSFER_TEST)
    assert near.max(0).tolist() == [16, 2, 0] and far.max(0)[1:].tolist() == [3, 1]
    assert far[:, 0].min() > 16


def test_scenarios_vary_in_doors_load_traffic_and_sizes():
    scenarios = [arrays.case for arrays in draws_of(traffic.TIME, 40)]
    assert {s.profile.doors for s in scenarios} == {1, 2}
    assert len({s.profile.load_factor for s in scenarios}) > 4
    assert len({s.profile.party_sizes for s in scenarios}) > 2
    assert {s.problem.fixed_sizes for s in scenarios} == {True, False}


def test_a_subclass_with_its_own_call_is_obeyed():
    class Weighted(ProblemGenerator):
        def __call__(self, rng):
            problem = super().__call__(rng)
            return Problem(problem.aircraft, problem.groups, weights={"seat": 3})

    assert draws_of(Weighted(), 1)[0].problem.weights.seat == 3
