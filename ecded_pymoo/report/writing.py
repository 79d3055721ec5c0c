"""From a run folder to its report, in all its files."""

from dataclasses import replace
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

from ecded_pymoo.formats.writing import write_csv, write_schedule
from ecded_pymoo.report.content import Report
from ecded_pymoo.report.latex import latex_of
from ecded_pymoo.report.page import page_of
from ecded_pymoo.report.plots.style import render
from ecded_pymoo.strict_json import finite, to_json
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.results import load_study

_MODULES = {"bound": "solve"}


def write_report(folder: RunFolder) -> Report:
    study = load_study(folder)
    # A comparison's statistics are slow to import, and the other commands need none of them.
    name = _MODULES.get(study.command, study.command)
    report: Report = getattr(import_module(f"{__package__}.{name}"), f"report_{name}")(study)
    if study.features:
        report.data["features"] = list(study.features)
        report.findings.append(f"The model includes your own {'; '.join(study.features)}.")
        note = "Costs leave out those of your features."
        report.tables = [
            replace(t, note=f"{t.note} {note}".strip()) if t.name == "groups" else t
            for t in report.tables
        ]
    report.data |= {"findings": report.findings, "warnings": report.warnings}
    if report.error:
        report.data = {"feasible": False, **report.data, "error": str(report.error)}
    figures = {chart.name: render(chart.draw) for chart in report.charts}
    texts = {
        f"{table.name}.tex": latex_of(table) for table in report.tables if table.is_printable()
    }
    texts["result.json"] = to_json(report.data) + "\n"
    texts["report.html"] = page_of(report, study, {k: files["png"] for k, files in figures.items()})
    contents = {name: text.encode() for name, text in texts.items()}
    for chart, files in figures.items():
        contents |= {f"figures/{chart}.{kind}": content for kind, content in files.items()}
    rows: dict[str, Any] = {
        t.name: chain([[column.key for column in t.columns]], t.rows) for t in report.tables
    }
    rows |= report.files
    folder.replace_outputs([*contents, *(f"{name}.csv" for name in rows | report.schedules)])
    for name, content in contents.items():
        (folder.path / name).parent.mkdir(exist_ok=True)
        (folder.path / name).write_bytes(content)
    for name in rows.keys() - report.schedules.keys():
        _write_rows(folder.path / f"{name}.csv", iter(rows[name]))
    for name, (case, schedule) in report.schedules.items():
        write_schedule(folder.path / f"{name}.csv", case, schedule)
    return report


def _write_rows(path: Path, rows: Any) -> None:
    write_csv(path, next(rows), map(finite, rows))
