import numpy as np
import pytest

from boarding_env import InputError
from boarding_env.policy import as_policy

OBSERVATIONS, MASKS = np.zeros((2, 5), np.float32), np.array([[0, 1, 1], [0, 0, 1]], bool)


class Maskable:
    def predict(self, observation, state=None, deterministic=False, action_masks=None):
        assert deterministic
        return action_masks.argmax(1), None


class Recurrent:
    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        assert episode_start.all() == (state is None)
        return np.full(len(observation), state or 0), (state or 0) + 1


class Bare:
    def predict(self, observation):
        return [2, 0]


def test_a_model_gets_the_arguments_that_it_takes():
    assert as_policy(Maskable())(OBSERVATIONS, MASKS).tolist() == [1, 2]
    assert as_policy(Bare())(OBSERVATIONS, MASKS).tolist() == [2, 0]
    recurrent = as_policy(Recurrent())
    assert [recurrent(OBSERVATIONS, MASKS)[0] for _ in range(3)] == [0, 1, 2]


def test_a_policy_cannot_change_the_environments_masks():
    def careless(observations, masks):
        masks[:] = True
        return masks.argmax(1)

    masks = MASKS.copy()
    as_policy(careless)(OBSERVATIONS, masks)
    assert (masks == MASKS).all()


@pytest.mark.parametrize("answer", [0, [0.0, 1.0], [0, 3], [-1, 0], ([0, 1], None), MASKS, None])
def test_an_answer_that_is_no_batch_of_actions_is_refused(answer):
    with pytest.raises(InputError, match="policy"):
        as_policy(lambda observations, masks: answer)(OBSERVATIONS, MASKS)


@pytest.mark.parametrize("source", ["general", Bare, {"1A": 1}])
def test_what_is_no_policy_is_refused(source):
    with pytest.raises(InputError, match="policy"):
        as_policy(source)


def test_a_policy_that_cannot_be_called_with_observations_and_masks_is_refused():
    class Other:
        def predict(self, observations, masks):
            return masks.argmax(1)

    for source in (lambda observations: 0, Other()):
        with pytest.raises(InputError, match=r"This one takes \(observations"):
            as_policy(source)


def test_a_policy_that_cannot_be_called_is_shown_the_adapter():
    import torch

    def for_tensors(observations, masks):
        return observations.detach()

    for source in (torch.nn.Linear(5, 3), lambda observation: 0, object(), lambda *_: {"act": 0}):
        with pytest.raises(InputError, match=r"def policy\(observations, masks\)"):
            as_policy(source)(OBSERVATIONS, MASKS)
    with pytest.raises(AttributeError) as raised:
        as_policy(for_tensors)(OBSERVATIONS, MASKS)
    assert "def policy(observations, masks)" in raised.value.__notes__[0]
