"""The standard form as mathematical programs, for all that solves, polishes, bounds or checks."""
