"""Setting an option of a running environment changes what it plays, or is refused."""

import gymnasium
import numpy as np
import pytest

from boarding_env import InputError, Problem, ProblemGenerator

SHORT = ProblemGenerator(rows=(8, 8), groups=(2, 2))
LONG = ProblemGenerator(rows=(14, 14), groups=(4, 4))
FORMS = ["sb3", "native", "sync"]


def make(form, env_id="Boarding-v0", **options):
    if form == "sb3":
        from boarding_env.sb3 import make_vec_env

        return make_vec_env(env_id, 2, **options)
    mode = "sync" if form == "sync" else "vector_entry_point"
    return gymnasium.make_vec(f"boarding_env:{env_id}", 2, vectorization_mode=mode, **options)


def groups_played(envs):
    return [problem.groups for problem in envs.get_attr("problem")]


def play_on(envs):
    """Long enough for every episode to end, and another to begin."""
    for _ in range(120):
        envs.step(np.zeros(2, int))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("env_id", ["Boarding-v0", "CheckIn-v0"])
@pytest.mark.parametrize("options", [{"generator": LONG}, {"aircraft": "e175", "groups": 4}])
def test_a_new_generator_or_problem_is_played_from_the_next_episode(form, env_id, options):
    envs = make(form, env_id, **options)
    envs.reset()
    envs.set_attr("generator", SHORT)
    if form != "sync":  # whose get_attr calls whatever can be called
        assert list(envs.get_attr("generator")) == [SHORT, SHORT]
    assert groups_played(envs) == [4, 4]
    play_on(envs)
    assert groups_played(envs) == [2, 2]

    envs.set_attr("problem", Problem("e175", 3))
    play_on(envs)
    play_on(envs)
    assert list(envs.get_attr("problem")) == [Problem("e175", 3)] * 2
    assert list(envs.get_attr("generator")) == [None, None]


def test_a_changed_environment_plays_as_one_that_was_made_so():
    changed = gymnasium.make("boarding_env:Boarding-v0", aircraft="a320-dense", groups=4)
    changed.unwrapped.generator = LONG
    made = gymnasium.make("boarding_env:Boarding-v0", generator=LONG)
    assert np.array_equal(changed.reset(seed=1)[0], made.reset(seed=1)[0])
    for action in range(40):
        ours, theirs = changed.step(action % 3), made.step(action % 3)
        assert np.array_equal(ours[0], theirs[0]) and ours[1] == theirs[1]


def test_each_environment_can_have_its_own():
    for_sb3 = make("sb3", generator=LONG)
    for_sb3.set_attr("generator", SHORT, indices=1)
    native = make("native", generator=LONG)
    native.set_attr("generator", [LONG, SHORT])
    for envs in (for_sb3, native):
        envs.reset()
        assert groups_played(envs) == [4, 2]

    for_sb3.set_attr("level", 1)
    for_sb3.set_attr("level", 2, indices=[-1])
    assert for_sb3.get_attr("level") == [1, 2]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("reward", "sparse", "reward cannot be changed"),
        ("profile", "airline", "profile cannot be changed"),
        ("generator", ProblemGenerator(groups=(3, 9)), "up to 9 groups"),
        ("generator", ProblemGenerator(rows=(8, 30), groups=(4, 4)), "may not fit"),
        ("generator", Problem("e175", 3), "is no generator"),
        ("problem", Problem("e175", 9), "8 free groups"),
        ("problem", SHORT, "a Problem or a Scenario"),
    ],
)
def test_what_cannot_be_applied_is_refused_and_changes_nothing(form, name, value, cause):
    envs = make(form, generator=LONG, observation="grid")
    with pytest.raises(InputError, match=cause):
        envs.set_attr(name, value)
    bare = envs.envs[0].unwrapped if form == "sync" else envs
    with pytest.raises(InputError, match=cause):
        setattr(bare, name, value)
    envs.reset()
    assert groups_played(envs) == [4, 4]


def test_a_subclass_keeps_attributes_of_its_own():
    from boarding_env.envs.gym import BoardingEnv

    class Mine(BoardingEnv):
        def __init__(self, generator):
            self.generator = generator
            super().__init__(generator=generator)
            self.reward = 0.0

    env = Mine(LONG)
    env.generator = SHORT
    env.reset()
    assert (env.reward, env.problem.groups) == (0.0, 2)
