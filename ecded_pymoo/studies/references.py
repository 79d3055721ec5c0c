"""``--reference-front``: the user's own points, against which the fronts are measured."""

from typing import Any

from ecded_pymoo.studies.job import Job


def reference_fronts(given: Any, tasks: list[Job]) -> dict[str, list[list[float]]]:
    """Return the points for each task's case, by the case's name."""
    if given is not None:
        raise NotImplementedError
    return {}
