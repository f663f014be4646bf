"""The cabin simulator, in the order that a flight goes through it.

`profile` says how people behave, and `traffic` and `layout` turn a profile and a cabin into arrays.
`passengers` draws who travels, and `behaviour` how each of them acts and queues at the gate.
`trips` works out where they stop and for how long, and `walk` moves them down the aisle.
`boarding` joins those kernels, and `simulation` is the way in from Python.
"""
