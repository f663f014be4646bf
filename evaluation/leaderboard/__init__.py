"""Results on a track side by side: `ranking` pools and compares them, and the rest show that."""
