"""A case from a bundled name, a folder, a workbook, a MATPOWER file or DataFrames."""

import logging
from pathlib import Path
from typing import Any, NamedTuple

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.assembly import case_from_network, case_from_tables
from ecded_pymoo.formats.parts.matpower import read_matpower
from ecded_pymoo.formats.parts.settings import make_settings
from ecded_pymoo.formats.sources import Source, open_folder, open_table, open_workbook
from ecded_pymoo.formats.text import read_text
from ecded_pymoo.model.case import Case

_BUNDLED = Path(__file__).parent.parent / "cases"


class Reading(NamedTuple):
    """A case, and all that was ignored, converted or assumed on the way to it."""

    case: Case
    notes: tuple[str, ...]


def bundled_names() -> list[str]:
    return sorted(path.parent.name for path in _BUNDLED.glob("*/units.csv"))


def load_case(source: str | Path, *, demand: str | Path | None = None) -> Case:
    """A bundled case by its name, or a folder, .xlsx workbook or MATPOWER .m file by its path.

    ``demand`` is a file whose profile replaces the case's own. Notes on the reading are logged as
    warnings, and a fault raises InputError.
    """
    return _logged(read_case(source, demand=demand))


def read_case(source: str | Path, *, demand: str | Path | None = None) -> Reading:
    """As ``load_case``, but the notes are returned instead of logged."""
    notes: list[str] = []
    path = _locate(source, notes)
    profile = None if demand is None else open_table(Path(demand).expanduser(), "demand", notes)
    if path.is_dir():
        case = case_from_tables(open_folder(path, notes), profile, path.resolve().name, notes)
    elif path.suffix.lower() == ".m":
        network = read_matpower(read_text(path, notes), str(path), notes)
        case = case_from_network(network, profile, str(path), path.stem)
    else:
        case = case_from_tables(open_workbook(path, notes), profile, path.stem, notes)
    return Reading(case, tuple(dict.fromkeys(notes)))


def case_from_frames(units: Any, demand: Any, losses: Any = None, **settings: Any) -> Case:
    """A case from pandas DataFrames that are laid out like the files of a case folder.

    ``demand`` may also be a Series or a list of MW, and ``losses`` an array. The keywords are
    those of case.toml, ``columns`` among them, and ``name``.
    """
    from ecded_pymoo.formats.tables.frames import frame_grid  # pandas takes a while to import

    notes: list[str] = []
    name = str(settings.pop("name", "case"))
    frames = {"units": units, "demand": demand, "losses": losses}
    source = Source(
        "case_from_frames",
        make_settings(
            [pair for pair in settings.items() if pair[1] is not None], "Settings", notes
        ),
        lambda part: (
            None if part == "losses" and losses is None else frame_grid(frames[part], part, notes)
        ),
    )
    case = case_from_tables(source, None, name, notes)
    return _logged(Reading(case, tuple(dict.fromkeys(notes))))


def _locate(source: str | Path, notes: list[str]) -> Path:
    name = str(source)
    try:
        path = Path(source).expanduser()
        exists = bool(name) and path.exists()
    except (OSError, RuntimeError):
        exists = False
    # A bare name always means the bundled case, so that a study runs alike in any folder.
    if source in bundled_names() or (not exists and name.lower() in bundled_names()):
        if exists and (path / "units.csv").exists():
            notes.append(f"{name} is the bundled case. For the folder here, write ./{name}")
        return _BUNDLED / name.lower()
    if not exists:
        raise InputError(
            f"There is no case '{name}'. Give the path of a folder, an .xlsx or a MATPOWER .m "
            f"file, or one of: {', '.join(bundled_names())}."
        )
    return path


def _logged(reading: Reading) -> Case:
    for note in reading.notes:
        logging.getLogger("ecded_pymoo").warning("%s", note)
    return reading.case
