"""Compiled array functions. They know nothing of pymoo or of files."""
