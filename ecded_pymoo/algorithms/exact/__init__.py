"""The exact solver for convex cases. docs/exact.md gives the method and the proof."""

from ecded_pymoo.algorithms.exact.algorithm import Exact

__all__ = ["Exact"]
