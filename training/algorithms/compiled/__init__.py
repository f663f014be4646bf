"""The compiled fast path, which learns on the CPU without autograd."""
