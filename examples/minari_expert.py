"""Record optimal episodes of training problems as a Minari dataset, and recover its environment.

`pip install "minari[create,hdf5]"`, then `python examples/minari_expert.py`.
"""

import gymnasium
import minari

from solvers import expert_actions

DATASET = "boarding/standard/expert-v0"
EPISODES = 10

if DATASET not in minari.list_local_datasets():  # Minari refuses to record one again
    env = gymnasium.make("boarding_env:Boarding-v0", track="standard", uniform_info=True)
    collector = minari.DataCollector(env, record_infos=True)
    for seed in range(EPISODES):
        collector.reset(seed=seed)
        for action in expert_actions(env.unwrapped.problem):
            collector.step(action)
    collector.create_dataset(DATASET, algorithm_name="proven optimum", description="Optimal groups")

dataset = minari.load_dataset(DATASET)
episode = dataset[0]
mask_shape = episode.infos["action_mask"].shape[1:]
print(f"{dataset.total_steps} steps, with masks of shape {mask_shape}")

recovered = dataset.recover_environment()
recovered.reset(seed=0)
replayed = 0.0
for action in episode.actions:
    _, reward, *_ = recovered.step(action)
    replayed += reward
print(f"The first return is {episode.rewards.sum():.4f}, and {replayed:.4f} when replayed")
