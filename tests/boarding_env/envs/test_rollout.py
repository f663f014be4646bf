"""The loop that plays a policy, against stepping single environments by hand."""

import gymnasium
import numpy as np
import pytest

from boarding_env.envs.adapter import make_adapter
from boarding_env.envs.rollout import play, transitions


def always(action):
    return lambda observations, masks: np.full(len(masks), action)


@pytest.mark.parametrize(
    ("env_id", "track"), [("Boarding-v0", "rules"), ("CheckIn-v0", "check-in")]
)
def test_each_episode_is_played_to_its_own_end_and_no_further(env_id, track):
    adapter = make_adapter(env_id, 3, track=track)
    adapter.core.seed(range(3))
    steps = list(transitions(adapter, always(4), adapter.reset()))
    masked_actions = 0
    for index in range(3):
        env = gymnasium.make(f"boarding_env:{env_id}", track=track)
        observation, _ = env.reset(seed=index)
        ended = False
        for step in steps:
            assert step.running[index] == (not ended)
            if ended:
                assert step.actions[index] == step.rewards[index] == 0
                continue
            np.testing.assert_equal(step.observations[index], observation)
            observation, reward, ended, _, info = env.step(4)
            assert step.rewards[index] == reward
            masked_actions += info["invalid_action"]
        assert adapter.core.objectives[index] == info["objective"]
    adapter.core.seed(range(3))
    assert play(adapter, always(4), adapter.reset()) == masked_actions > 0
