"""Shortest paths over cells of output: the subproblems of the lower bound (docs/bounds.md)."""
