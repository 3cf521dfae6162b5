"""Models of maintenance optimisation, and the reproduction of five papers built on them."""

from mtlib.errors import InfeasibleError, InputError

__all__ = ["InfeasibleError", "InputError"]
