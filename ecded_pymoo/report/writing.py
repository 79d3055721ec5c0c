"""From a run folder to its report, in all its files."""

from itertools import chain
from pathlib import Path
from typing import Any

from ecded_pymoo.formats.writing import write_csv, write_schedule
from ecded_pymoo.report.building import report_of
from ecded_pymoo.report.content import Report
from ecded_pymoo.report.latex import latex_of
from ecded_pymoo.report.page import page_of
from ecded_pymoo.report.plots.style import render
from ecded_pymoo.strict_json import finite, to_json
from ecded_pymoo.studies.folder import RunFolder
from ecded_pymoo.studies.results import Study, load_study


def write_report(folder: RunFolder) -> Report:
    study = load_study(folder)
    report = report_of(study)
    write_files(folder, study, report)
    return report


def write_files(folder: RunFolder, study: Study, report: Report) -> None:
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


def _write_rows(path: Path, rows: Any) -> None:
    write_csv(path, next(rows), map(finite, rows))
