"""What is played: random problems for training, and the tracks' frozen instances."""
