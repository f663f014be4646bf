"""The learning algorithms, as subclasses of those of Stable-Baselines3."""
