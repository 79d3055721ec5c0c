"""The report as one HTML page, which needs no other file and no network.

It holds the printed figures, which show without scripts and on paper, and the Bokeh library, with
which this folder's scripts draw each again to be explored. Its policy lets no others run.
"""

import base64
import gzip
import hashlib
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from ecded_pymoo.arrays import Floats
from ecded_pymoo.report.content import Report, Table, counted
from ecded_pymoo.report.plots.style import COLOURS
from ecded_pymoo.strict_json import finite
from ecded_pymoo.studies.results import Study

#: The characters that all schedules may take, so that a page stays under 10 MB.
_ROOM = 4_500_000
#: No more bytes than this many times the room are even tried.
_BEST_PACKING = 20
_SCRIPTS = ("chart.js", "figures.js", "front.js", "page.js")


def page_of(report: Report, study: Study, pngs: Mapping[str, bytes]) -> str:
    specs = {chart.name: chart.spec() for chart in report.charts}
    with_schedules = [spec for spec in specs.values() if "schedules" in spec]
    outputs = sum(spec["schedules"].size for spec in with_schedules)
    for spec in with_schedules:
        room = _ROOM * spec["schedules"].size / outputs
        spec |= _packed(spec["schedules"], spec["first"], room)
    script = "\n".join(['"use strict";', *map(_text_of, _SCRIPTS)])
    library, library_hash = bokeh()
    return rendered(
        "page.html",
        report=report,
        images={name: base64_of(png) for name, png in pngs.items()},
        details=_details(study),
        data=finite({"colours": COLOURS, "figures": specs}),
        script=script,
        library=library,
        hashes=[_policy_hash(script.encode()), library_hash],
    )


def rendered(template: str, **values: Any) -> str:
    """A template of this folder. Every value is escaped, unless it says otherwise."""
    environment = Environment(autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    environment.tests["printable"] = Table.is_printable
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["grid"] = environment.from_string(_text_of("table.html")).module.grid  # type: ignore[attr-defined]
    return environment.from_string(_text_of(template)).render(**values)


@cache
def bokeh() -> tuple[str, str]:
    """The library, packed, and its hash. Its Python package is not imported, for that is slow."""
    package = find_spec("bokeh")
    assert package is not None and package.origin  # it is a requirement
    folder = Path(package.origin).parent / "server" / "static" / "js"
    script = b"\n".join(
        (folder / name).read_bytes() for name in ("bokeh.min.js", "bokeh-api.min.js")
    )
    return _zipped(script), _policy_hash(script)


def base64_of(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _packed(schedules: Floats, first: int, room: float) -> dict[str, Any]:
    """All of them to the last bit or, if they do not fit, as many as do, evenly spread."""
    count = min(len(schedules), int(_BEST_PACKING * room / schedules[0].nbytes))
    while count:
        spread = np.linspace(0, len(schedules) - 1, count).round().astype(int)
        spread[np.abs(spread - first).argmin()] = first
        text = _zipped(schedules[spread].astype("<f8").tobytes())
        if len(text) <= room:
            return {"schedules": text, "held": spread.tolist()}
        count = min(count - 1, int(0.95 * count * room / len(text)))
    return {"schedules": _zipped(b""), "held": []}


def _zipped(content: bytes) -> str:
    return base64_of(gzip.compress(content, compresslevel=2, mtime=0))


def _policy_hash(script: bytes) -> str:
    return base64_of(hashlib.sha256(script).digest())


def _text_of(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _details(study: Study) -> list[tuple[str, str]]:
    """What a reader needs to repeat the study."""
    details = [("Command", f"ecded {study.command}")]
    for case in {outcome.case.name: outcome.case for outcome in study.outcomes}.values():
        size = f"{counted(case.n_units, 'unit')}, {counted(case.n_periods, 'period')}"
        about = [f"{case.name} ({size})", case.title, case.source and f"Source: {case.source}"]
        details.append(("Case", ". ".join(filter(None, about))))
    for method, text in {outcome.method: outcome.algorithm for outcome in study.outcomes}.items():
        details.append(("Method", text if text == method else f"{method}: {text}"))
    options = [f"{name} {value}" for name, value in study.options.items() if value]
    versions = [f"{name} {version}" for name, version in study.versions.items()]
    return [*details, ("Options", ", ".join(options) or "none"), ("Versions", ", ".join(versions))]
