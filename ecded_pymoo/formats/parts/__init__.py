"""The parts of a case, each read from its table: units, demand, losses, profiles, settings."""
