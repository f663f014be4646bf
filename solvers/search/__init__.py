"""The search for the pattern that boards fastest in the simulator. It proves nothing.

- `evolution` is the method `search`. It moves a vector of numbers, which one of the `encodings`, or
  that of `gate_rules`, turns into a pattern.
- `fleet` finds one rule for several aircraft, and `words` says a pattern as a gate would.
- `selection` chooses among candidates whose times are noisy.
"""
