"""The learning algorithms, as subclasses of those of Stable-Baselines3.

PPO's loss is in `loss.py`. Every algorithm can learn by torch's autograd, and `compiled/` has the
kernels that stand in for it on the CPU.
"""
