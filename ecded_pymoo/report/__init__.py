"""Findings, tables, plots and the page, all made from a stored study."""
