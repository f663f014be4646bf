"""Masked PPO in RLlib: `pip install "ray[rllib]"`, then `python examples/rllib_ppo.py`.

It samples and learns in this one process. RLlib still needs a local Ray instance beside it.
"""

import gymnasium
import numpy as np
import ray
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.rl_module import RLModuleSpec
from ray.rllib.examples.rl_modules.classes.action_masking_rlm import ActionMaskingTorchRLModule
from ray.tune import register_env

import boarding_env

TRACK = "standard"
UPDATES = 10
KEYS = ("observations", "action_mask")  # where RLlib's masking module looks


def make_env(config: dict) -> gymnasium.Env:
    """RLlib calls this for each of its environments."""
    return gymnasium.make(
        "boarding_env:Boarding-v0",
        track=TRACK,
        reward="centred",
        dict_observation=KEYS,
        uniform_info=True,
    )


ray.init(num_cpus=1, include_dashboard=False)
register_env("boarding", make_env)
module = RLModuleSpec(ActionMaskingTorchRLModule, model_config={"fcnet_hiddens": [64, 64]})
config = (
    PPOConfig()
    .environment("boarding")
    .env_runners(num_env_runners=0, num_envs_per_env_runner=16)
    .rl_module(rl_module_spec=module)
    .training(
        train_batch_size_per_learner=2048, minibatch_size=256, num_epochs=4, lr=3e-3, lambda_=0.8
    )
    .debugging(seed=0)
)
algorithm = config.build_algo()
for _ in range(UPDATES):
    algorithm.train()
trained = algorithm.get_module()


@torch.no_grad()
def policy(observations: dict[str, np.ndarray], masks: np.ndarray) -> torch.Tensor:
    """The likeliest open group for each observation, as `score` asks for it."""
    batch = {"obs": {key: torch.as_tensor(values) for key, values in observations.items()}}
    return trained.forward_inference(batch)["action_dist_inputs"].argmax(1)


print(boarding_env.score(policy, TRACK, "validation", dict_observation=KEYS))
algorithm.stop()
ray.shutdown()
