"""The dispatch model in plain NumPy: the case, its formulas, and the audit."""
