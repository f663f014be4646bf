"""Record optimal episodes of training problems as a Minari dataset, and recover its environment.

`pip install "minari[create,hdf5]"`, then `python examples/minari_expert.py`.
"""

import gymnasium
import minari

from solvers import expert_actions

DATASET, EPISODES = "boarding/standard/expert-v0", 10

if DATASET not in minari.list_local_datasets():  # Minari refuses to record one again
    env = gymnasium.make("boarding_env:Boarding-v0", track="standard", uniform_info=True)
    env = minari.DataCollector(env, record_infos=True)
    for seed in range(EPISODES):
        env.reset(seed=seed)
        for action in expert_actions(env.unwrapped.problem):
            env.step(action)
    env.create_dataset(DATASET, algorithm_name="proven optimum", description="Optimal groups")

dataset = minari.load_dataset(DATASET)
env, episode = dataset.recover_environment(), dataset[0]
env.reset(seed=0)
replayed = sum(env.step(action)[1] for action in episode.actions)
print(f"{dataset.total_steps} steps, with masks of shape {episode.infos['action_mask'].shape[1:]}")
print(f"The first return is {episode.rewards.sum():.4f}, and {replayed:.4f} when replayed")
