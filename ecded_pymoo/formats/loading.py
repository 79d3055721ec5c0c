"""A case from a bundled name, a folder, a workbook, a MATPOWER file or DataFrames."""

import logging
from pathlib import Path
from typing import Any, NamedTuple

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.assembly import case_from_network, case_from_tables
from ecded_pymoo.formats.contents import OPTIONAL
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
    """Read a case.

    All that is ignored, converted or assumed on the way is logged as a warning.

    Parameters
    ----------
    source : str or Path
        The name of a bundled case, or the path of a folder, an .xlsx workbook or a MATPOWER .m
        file.
    demand : str or Path, optional
        A file whose demand replaces the case's own.

    Returns
    -------
    Case

    Raises
    ------
    InputError
        For a fault in the files, with its place, its cause and a remedy.

    Examples
    --------
    >>> load_case("deed5")
    Case('deed5', 5 units, 24 periods)
    """
    return _logged(read_case(source, demand=demand))


def as_case(case: Any, demand: str | Path | None) -> Case:
    """A name or a path is read, and a Case is taken as it is."""
    if isinstance(case, str | Path):
        return load_case(case, demand=demand)
    if not isinstance(case, Case):
        raise InputError(f"case is a {type(case).__name__}. Give a name, a path or a Case.")
    if demand is not None:
        raise InputError("demand goes with a name or a path. For a Case, use dataclasses.replace.")
    return case


def read_case(source: str | Path, *, demand: str | Path | None = None) -> Reading:
    """As ``load_case``, but the notes are returned instead of logged."""
    notes: list[str] = []
    path = _locate(source, notes)
    other = None if demand is None else open_table(Path(demand).expanduser(), "demand", notes)
    if path.is_dir():
        case = case_from_tables(open_folder(path, notes), other, path.resolve().name, notes)
    elif path.suffix.lower() == ".m":
        network = read_matpower(read_text(path, notes), str(path), notes)
        case = case_from_network(network, other, str(path), path.stem)
    else:
        case = case_from_tables(open_workbook(path, notes), other, path.stem, notes)
    return Reading(case, tuple(dict.fromkeys(notes)))


def case_from_frames(units: Any, demand: Any, losses: Any = None, **settings: Any) -> Case:
    """A case from pandas DataFrames that are laid out like the files of a case folder.

    Parameters
    ----------
    units : DataFrame
        A row for each unit. NaN is a blank cell.
    demand : DataFrame, Series or list
        MW in each period, and any columns of reserve.
    losses : DataFrame or array_like, optional
        The loss matrix B.
    **settings
        The profiles ``p_max``, ``p_min``, ``cost_linear`` and ``status``, each a DataFrame with a
        row for each period and a column for each unit that varies; the tables ``points``,
        ``segments`` and ``storage``; the settings of case.toml, ``columns`` among them; and
        ``name``.

    Returns
    -------
    Case

    Examples
    --------
    >>> import pandas as pd
    >>> units = pd.DataFrame(
    ...     {"p_min": [20, 0], "p_max": [150, 60], "cost_linear": [25, 0]}, index=["Gas", "Wind"]
    ... )
    >>> case = case_from_frames(units, [90, 120], p_max=pd.DataFrame({"Wind": [55, 10]}))
    >>> case.units, case.output_limits()[1].tolist()
    (('Gas', 'Wind'), [[150.0, 55.0], [150.0, 10.0]])
    """
    from ecded_pymoo.formats.tables.frames import frame_grid  # pandas takes a while to import

    notes: list[str] = []
    name = str(settings.pop("name", "case"))
    settings = {key: value for key, value in settings.items() if value is not None}
    frames = {"units": units, "demand": demand} | ({} if losses is None else {"losses": losses})
    frames |= {table: settings.pop(table) for table in OPTIONAL if table in settings}
    source = Source(
        "case_from_frames",
        make_settings(list(settings.items()), "Settings", notes),
        lambda part: frame_grid(frames[part], part, notes) if part in frames else None,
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
