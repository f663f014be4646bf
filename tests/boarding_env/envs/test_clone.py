"""A clone has the episode so far, and nothing of what is still hidden."""

import copy

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from boarding_env import InputError, Problem, load_profile
from boarding_env.envs.adapter import OBSERVATIONS
from boarding_env.simulator.manifest import Passenger
from solvers import strategy
from tests.cases import aircraft, cabin

BOARDING = "boarding_env:Boarding-v0"
CHECK_IN = "boarding_env:CheckIn-v0"
SMALL = {
    "aircraft": aircraft(cabin(1, "A C", boards_first=True), cabin("2-7", "AB CD")),
    "groups": 4,
}
PRIOR = strategy(Problem(**SMALL), "reverse-pyramid")
WITH_HIDDEN_DRAWS = {
    "timed": (BOARDING, SMALL | {"objective": "time", "runs": 1}),
    "check-in": (CHECK_IN, SMALL | {"runs": 1}),
    "centred": (CHECK_IN, SMALL | {"runs": 1, "reward": "centred", "prior": PRIOR}),
}
with_hidden_draws = pytest.mark.parametrize(
    ("name", "options"), WITH_HIDDEN_DRAWS.values(), ids=WITH_HIDDEN_DRAWS
)


def begun(env, seed, steps=3):
    """The unwrapped environment after a few steps, and what they paid."""
    env = env.unwrapped
    env.reset(seed=seed)
    return env, sum(env.step(step % 2)[1] for step in range(steps))


def finish(env):
    """Every remaining step, with fixed actions."""
    steps = [env.step(0)]
    while not steps[-1][2]:
        steps.append(env.step(len(steps) % 3))
    return steps


def objective(env):
    return finish(env)[-1][4]["objective"]


@pytest.mark.parametrize("observation", OBSERVATIONS["Boarding-v0"])
def test_with_nothing_hidden_a_clone_plays_on_as_the_original_does(observation):
    env, _ = begun(gymnasium.make(BOARDING, track="rules", observation=observation), 0)
    untouched = copy.deepcopy(env)
    clone = env.clone(seed=1)
    played = finish(clone)
    clone.reset()  # which writes another problem over the clone's tables
    assert clone.problem != env.problem
    np.testing.assert_equal(finish(env), played)
    np.testing.assert_equal(env.reset(), untouched.reset())


@pytest.mark.parametrize("observation", OBSERVATIONS["CheckIn-v0"])
def test_a_check_in_clone_shows_what_the_original_does_and_leaves_it_alone(observation):
    env, _ = begun(gymnasium.make(CHECK_IN, track="check-in", observation=observation), 0)
    untouched = copy.deepcopy(env)
    clone = env.clone(seed=1)
    seen = [each.core.observer.allocate(1) for each in (env, clone)]
    env.core.observe(np.arange(1), seen[0])
    clone.core.observe(np.arange(1), seen[1])
    np.testing.assert_equal(*seen)
    assert finish(clone)[-1][4]["pattern"].items() > env.pattern.items()
    clone.reset()
    np.testing.assert_equal(finish(env), finish(untouched))


@with_hidden_draws
def test_a_seed_repeats_the_hidden_draws_and_no_seed_does_not(name, options):
    env, _ = begun(gymnasium.make(name, **options), 0)
    np.testing.assert_equal(finish(env.clone(seed=1)), finish(env.clone(seed=1)))
    others = [env.clone(seed=0), env.clone(seed=1), env.clone(), env.clone(), env]
    assert len({objective(each) for each in others}) >= 4  # two can tie, in hundredths of a second


@with_hidden_draws
def test_a_clone_depends_on_nothing_that_was_hidden(name, options):
    """Two episodes with one past and different futures must have the same clones."""
    env, _ = begun(gymnasium.make(name, **options), 0)
    same_past = env.clone(seed=99)
    np.testing.assert_equal(finish(env.clone(seed=1)), finish(same_past.clone(seed=1)))
    assert objective(env) != objective(same_past)


@with_hidden_draws
def test_a_clone_s_cost_is_uncorrelated_with_the_original_s_and_alike_on_average(name, options):
    env = gymnasium.make(name, **options)
    costs = []
    for seed in range(400):
        original, _ = begun(env, seed, steps=0)
        costs.append((objective(original.clone(seed=seed)), objective(original)))
    clones, originals = np.transpose(costs)
    assert abs(np.corrcoef(clones, originals)[0, 1]) < 0.2  # one party is known to both
    assert clones.mean() == pytest.approx(originals.mean(), abs=4 * originals.std() / 200**0.5)


def test_later_problems_are_drawn_again_even_with_the_seed_of_the_reset():
    env, _ = begun(gymnasium.make(BOARDING, track="standard"), 7)
    clones = [env.clone(seed=7), env.clone(seed=7)]
    problems = [env.problem]
    for each in (env, *clones):
        each.reset()
        problems.append(each.problem)
    assert len(set(problems)) == 3 and problems[2] == problems[3]


@pytest.mark.parametrize("steps", [0, 3])
def test_dense_rewards_before_and_after_cloning_add_up_to_the_clone_s_cost(steps):
    env, paid = begun(gymnasium.make(CHECK_IN, reward="dense", prior=PRIOR, **SMALL), 0, steps)
    rest = finish(env.clone(seed=1))
    assert paid + sum(step[1] for step in rest) == pytest.approx(-rest[-1][4]["objective"])


def test_a_centred_clone_is_paid_nothing_for_following_the_prior():
    prior = dict.fromkeys(PRIOR, 2) | {"1A": 1, "1C": 1}
    options = {"profile": load_profile("field"), "reward": "centred", "prior": prior}
    env = gymnasium.make(CHECK_IN, **options, **SMALL).unwrapped
    env.reset(seed=0)
    clone = env.clone(seed=1)
    assert clone.step(0)[1] == 0 and abs(clone.step(2)[1]) < 30


def test_a_manifest_stays_and_only_its_boardings_are_drawn_again():
    manifest = [Passenger(seat, "", 1) for seat in ("2A", "5C", "2B", "7D", "3A")]
    env, _ = begun(gymnasium.make(CHECK_IN, manifest=manifest, **SMALL), 0)
    ours = finish(env.clone(seed=1))[-1][4]
    theirs = finish(env)[-1][4]
    assert ours["pattern"] == theirs["pattern"] and ours["objective"] != theirs["objective"]


@pytest.mark.parametrize("name", [BOARDING, CHECK_IN])
def test_a_clone_needs_an_episode_and_a_proper_seed(name):
    env = gymnasium.make(name, **SMALL).unwrapped
    with pytest.raises(ResetNeeded):
        env.clone()
    env.reset()
    with pytest.raises(InputError, match="seed"):
        env.clone(seed=-1)
    finish(env)
    assert env.clone().pattern == env.pattern
    with pytest.raises(ResetNeeded):
        env.clone().step(0)
