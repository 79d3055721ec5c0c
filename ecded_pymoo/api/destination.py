"""Where a study is kept, and what is done when it ends."""

from pathlib import Path
from typing import TypeVar

from ecded_pymoo.api.results import Result
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.runner import RunSettings

Kind = TypeVar("Kind", bound=Result)


class Destination:
    """That of a study from Python: memory, or a folder with a report."""

    def __init__(self, path: str | Path | None) -> None:
        self.path = None if path is None else Path(path).expanduser()

    def settings(self, cores: int, scheduler: str | None) -> RunSettings:
        return RunSettings(self.path, cores, scheduler, in_memory=self.path is None)

    def conclude(self, result: Kind, folder: RunFolder) -> Kind:
        """Raises what the command would exit with."""
        if folder.is_on_disk:
            result._write_report()
        if result.error:
            result.error.result = result
            raise result.error
        return result


class CommandDestination(Destination):
    """A command has made its settings, and writes and prints the report of ``folder`` itself."""

    folder: RunFolder

    def __init__(self, settings: RunSettings) -> None:
        self._settings = settings

    def settings(self, cores: int, scheduler: str | None) -> RunSettings:
        return self._settings

    def conclude(self, result: Kind, folder: RunFolder) -> Kind:
        self.folder = folder
        return result
