"""The dispatch model in plain NumPy: a case, its features, the audit and the standard form."""
