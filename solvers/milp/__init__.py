"""The linearised MILPs in PuLP, and the back ends that solve them."""
