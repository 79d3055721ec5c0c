"""A run folder: plain files, each written whole or not at all.

study.json        format version, command, options, versions, and which runs make up the study
cases/DIGEST/     each case, in the case format
features/DIGEST/  the files of each user's feature, as a record: nothing runs them
store/KEY.json    a run's figures and trace, or a bound; KEY.npy holds the run's schedules
"""

import io
import json
import os
import shutil
from dataclasses import fields
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.export import export_case
from ecded_pymoo.formats.loading import read_case
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.users import UserFeature
from ecded_pymoo.plugins.sources import hash_of
from ecded_pymoo.studies.job import Run

#: Format 2 adds profiles, points, segments, reserve, storage and named pollutants to the cases,
#: prices to the goals, proofs to the runs, and users' features. Format 1 is read as it is.
FORMAT = 2
_MARK = "ecded-pymoo run folder"
_MANIFEST = "study.json"


class RunFolder:
    is_on_disk = True

    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def claim(cls, path: Path | None, command: str) -> "RunFolder":
        """A new folder under runs/, or ``path`` if it is missing, empty or a run folder already."""
        folder = cls(path or _new_path(command))
        if folder.path.exists() and not folder.path.is_dir():
            raise InputError(f"{folder.path} is a file. Give --out a folder.")
        folder.path.mkdir(parents=True, exist_ok=True)
        if any(not entry.name.startswith(".") for entry in folder.path.iterdir()):
            folder.manifest()
        return folder

    def manifest(self) -> dict[str, Any]:
        try:
            manifest = self._read(_MANIFEST)
        except (OSError, ValueError):
            manifest = None
        if not isinstance(manifest, dict) or manifest.get("kind") != _MARK:
            raise InputError(
                f"{self.path} is not a run folder: it has no {_MANIFEST} that ecded wrote. Nothing "
                "in it was changed. Name a run folder or, for --out, a new or empty one."
            )
        if manifest["format"] > FORMAT:
            raise InputError(
                f"{self.path} has format {manifest['format']}, and this version reads up to "
                f"{FORMAT}. Upgrade ecded-pymoo."
            )
        return manifest

    def write_manifest(self, content: dict[str, Any]) -> None:
        manifest = {"kind": _MARK, **content}
        self._write(_MANIFEST, json.dumps(manifest, indent=1).encode())

    def remove_outputs(self) -> None:
        """Delete what the last report wrote, so that no table outlives the study it describes."""
        if (self.path / _MANIFEST).exists():
            for file in (self.path / name for name in self.manifest().get("outputs", [])):
                if file.resolve().is_relative_to(self.path.resolve()):
                    file.unlink(missing_ok=True)

    def replace_outputs(self, names: list[str]) -> None:
        """Make way for a report's files, and record them as ours before they are written."""
        self.remove_outputs()
        self.write_manifest(self.manifest() | {"outputs": names})

    @staticmethod
    def place_of(case: Case) -> str:
        digest = case.without_user_features().digest()
        if case.times:
            digest = hash_of(repr((digest, case.times)))
        return f"cases/{digest[:12]}"

    def save_case(self, case: Case) -> None:
        target = self.path / self.place_of(case)
        if not target.exists():
            draft = target.with_name(f".{target.name}")
            shutil.rmtree(draft, ignore_errors=True)
            draft.parent.mkdir(exist_ok=True)
            export_case(case.without_user_features(), draft)
            draft.rename(target)

    def load_case(self, place: str) -> Case:
        return read_case(self.path.absolute() / place).case

    def save_feature(self, feature: UserFeature) -> dict[str, Any]:
        """Returns its entry in the manifest."""
        digest, sources = hash_of(feature.digest()), feature.plugin.sources
        files = (
            {f"features/{digest[:12]}/{name}": text for name, text in sources.files}
            if sources
            else {}
        )
        for name, text in files.items():
            self._write(name, text.encode())
        return {"name": feature.name, "feature": feature.text, "digest": digest, "files": [*files]}

    def save_run(self, key: str, run: Run) -> None:
        """The schedules go first, so a run whose JSON exists is whole."""
        array = io.BytesIO()
        np.save(array, run.schedules)
        self._write(f"store/{key}.npy", array.getvalue())
        record = {entry.name: getattr(run, entry.name) for entry in fields(run)}
        del record["schedules"]
        self._write(f"store/{key}.json", json.dumps(record).encode())

    def load_run(self, key: str) -> Run | None:
        """None if it is missing or damaged."""
        try:
            record = self._read(f"store/{key}.json")
            return Run(**record, schedules=np.load(self.path / f"store/{key}.npy"))
        except (OSError, ValueError, TypeError, EOFError):
            return None

    def save_bound(self, key: str, record: dict[str, Any]) -> None:
        self._write(f"store/{key}.json", json.dumps(record).encode())

    def load_bound(self, key: str) -> dict[str, Any] | None:
        try:
            return dict(self._read(f"store/{key}.json"))
        except (OSError, ValueError, TypeError):
            return None

    def _read(self, name: str) -> Any:
        return json.loads((self.path / name).read_bytes())

    def _write(self, name: str, content: bytes) -> None:
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def _new_path(command: str) -> Path:
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{command}"
    for number in count(1):
        path = Path("runs", stem if number == 1 else f"{stem}-{number}")
        try:
            path.mkdir(parents=True)
            break
        except FileExistsError:
            if not path.exists():  # it is runs/ that is in the way
                raise
    return path
