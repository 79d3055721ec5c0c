"""A stored study, read back. Reports see nothing else."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.goal_options import GoalOptions
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.job import Run
from ecded_pymoo.studies.sweep import joined


@dataclass(frozen=True)
class Outcome:
    """A method with a seed on a case. ``parts`` are its runs: one, or one for each weight."""

    case: Case
    method: str
    algorithm: str
    seed: int
    options: GoalOptions
    sweep: bool
    parts: tuple[Run, ...]

    @property
    def weight(self) -> float | None:
        return self.options.weight

    @cached_property
    def run(self) -> Run:
        return joined(self.parts) if self.sweep else self.parts[0]

    @property
    def points(self) -> Floats:
        return self.run.points


@dataclass(frozen=True)
class Study:
    command: str
    options: dict[str, Any]
    versions: dict[str, str]
    findings: dict[str, Any]
    outcomes: tuple[Outcome, ...]
    #: Users' features, as they were asked for. The cases are without them.
    features: tuple[str, ...] = ()


def load_study(folder: RunFolder) -> Study:
    manifest = folder.manifest()
    runs = {key: folder.load_run(key) for entry in manifest["entries"] for key in entry["runs"]}
    whole = {key: run for key, run in runs.items() if run}
    if len(whole) < len(runs) or "findings" not in manifest:
        raise InputError(
            f"The study in {folder.path} is unfinished, with {len(whole)} of {len(runs)} runs. "
            f"Repeat its `ecded {manifest['command']}` command with --out {folder.path}."
        )
    notes = manifest.get("notes", {})
    cases = {
        name: replace(folder.load_case(place), name=name, notes=notes.get(name, ()))
        for name, place in manifest["cases"].items()
    }
    outcomes = []
    for entry in manifest["entries"]:
        parts = tuple(whole[key] for key in entry.pop("runs"))
        stated = [field.name for field in fields(GoalOptions) if field.name in entry]
        entry["options"] = GoalOptions(**{name: entry.pop(name) for name in stated})
        outcomes.append(Outcome(**entry | {"case": cases[entry["case"]]}, parts=parts))
    described = {key: manifest[key] for key in ("command", "options", "versions", "findings")}
    features = tuple(entry["feature"] for entry in manifest.get("features", ()))
    return Study(**described, outcomes=tuple(outcomes), features=features)
