"""The errors that this package raises on purpose."""


class EcdedError(Exception):
    """Root of them all. The message says where, what, and what to do."""


class InputError(EcdedError, ValueError):
    """A bad file, option or argument. The command line exits with 2."""


class PluginError(InputError):
    """A user's operator or algorithm cannot be loaded, or breaks its contract."""


class InfeasibleError(EcdedError):
    """No feasible schedule exists, or none was found. The command line exits with 1."""
