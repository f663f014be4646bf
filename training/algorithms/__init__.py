"""The learning algorithms, as subclasses of those of Stable-Baselines3.

PPO's loss is in `loss.py`. Everything in this folder learns by torch's autograd, and `compiled/`
has a faster twin of each algorithm for the CPU.
"""
