"""The report as one HTML page, which needs no other file and runs no script."""

import base64
from collections.abc import Mapping
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from ecded_pymoo.report.content import Report, Table, counted
from ecded_pymoo.studies.results import Study


def page_of(report: Report, study: Study, pngs: Mapping[str, bytes]) -> str:
    environment = Environment(autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    environment.tests["printable"] = Table.is_printable
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    images = {name: base64.b64encode(png).decode() for name, png in pngs.items()}
    return template.render(report=report, images=images, details=_details(study))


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
