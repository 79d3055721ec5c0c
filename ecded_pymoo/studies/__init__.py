"""Running searches, storing them, and what follows from their results."""
