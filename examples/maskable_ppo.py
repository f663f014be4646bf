"""Train a stock MaskablePPO on a track, and score it against proven optima."""

from sb3_contrib import MaskablePPO

import boarding_env
from boarding_env.sb3 import make_vec_env

envs = make_vec_env("Boarding-v0", num_envs=64, track="standard", reward="centred")
model = MaskablePPO("MlpPolicy", envs, n_steps=64, batch_size=512, learning_rate=2e-3, seed=0)
model.learn(100_000)

result = boarding_env.score(model, "standard", split="test")
print(result)  # the mean gap with its interval, the worst, and the share optimal
print(result.problems[0].aircraft.name, result.gaps[0])
