"""Keeping the libraries' warnings from users, who can do nothing about them."""

import logging
import sys
import warnings

#: This package is among them, since a library may attribute its warning to the caller.
_LIBRARIES = (
    "ecded_pymoo|distributed|joblib|llvmlite|matplotlib|moocore|numba|numpy|openpyxl|pandas|"
    "pymoo|scipy|threadpoolctl"
)


def hide_library_warnings() -> None:
    """For a process of our own. A plug-in's warnings still show, and ``python -W`` shows all.

    The tests turn every warning into an error, so this only catches those of later versions.
    """
    if not sys.warnoptions:
        warnings.filterwarnings("ignore", module=rf"({_LIBRARIES})(\.|$)")
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
