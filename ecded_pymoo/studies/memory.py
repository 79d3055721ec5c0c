"""A run folder that is never written: for a study from Python that was given no ``out``."""

import json
from pathlib import Path
from typing import Any

from ecded_pymoo.model.case import Case
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.job import Run


class MemoryFolder(RunFolder):
    is_on_disk = False

    def __init__(self) -> None:
        super().__init__(Path())
        self._files: dict[str, bytes] = {}
        self._cases: dict[str, Case] = {}
        self._runs: dict[str, Run] = {}

    def remove_outputs(self) -> None:
        """It has none."""

    def save_case(self, case: Case) -> None:
        self._cases[self.place_of(case)] = case.without_user_features()

    def load_case(self, place: str) -> Case:
        return self._cases[place]

    def save_run(self, key: str, run: Run) -> None:
        self._runs[key] = run

    def load_run(self, key: str) -> Run | None:
        return self._runs.get(key)

    def _read(self, name: str) -> Any:
        return json.loads(self._files.get(name, b""))

    def _write(self, name: str, content: bytes) -> None:
        self._files[name] = content
