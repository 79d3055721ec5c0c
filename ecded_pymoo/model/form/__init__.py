"""The standard form: limits, curves and rows. It is all that a solver or a bound sees of a case."""
