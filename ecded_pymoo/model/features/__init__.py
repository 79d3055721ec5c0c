"""The parts of the model, each in a file with its fields, checks, audit and lowering."""
