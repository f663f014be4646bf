"""The former home of `solvers.party_pins`."""

from solvers.party_pins import broken_pins

__all__ = ["broken_pins"]
