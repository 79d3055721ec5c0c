"""Each plot draws on a matplotlib Figure that it is given."""
