"""Emission-constrained dynamic economic dispatch on pymoo."""
