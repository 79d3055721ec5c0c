"""OSADE and L-OSADE, the memetic solver, the baselines, and their look-up by name."""
