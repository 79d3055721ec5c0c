"""The studies as functions, and their results. The commands call the same functions."""
