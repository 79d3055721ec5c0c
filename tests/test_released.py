"""Programs and commands of each release still work. Each release wrote its own JSON files here."""

import json
import runpy
import shutil

import pytest

from tests.commands import ROOT, ecded_json

each_release = pytest.mark.parametrize(
    "release", sorted((ROOT / "tests/released").iterdir()), ids=lambda path: path.name
)
#: These search, so their figures depend on the processor.
SEARCHES = ("solve", "front", "compare", "bound", "report")


def leaves(value, place=""):
    """Each plain value in nested JSON, by its path."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {at: x for key, item in items for at, x in leaves(item, f"{place}/{key}").items()}
    return {place: value}


def assert_holds(now, then):
    """All that was there is still there, and the same. More may have been added."""
    now = leaves(now)
    for place, value in leaves(then).items():
        expected = pytest.approx(value, rel=1e-9, abs=1e-9) if isinstance(value, float) else value
        assert now[place] == expected, place


@each_release
def test_a_program_finds_what_it_found(release, capsys):
    runpy.run_path(str(release / "program.py"))
    now = json.loads(capsys.readouterr().out)
    assert_holds(now, json.loads((release / "program.json").read_text()))


@each_release
def test_commands_print_what_they_printed(release, here):
    shutil.copytree(release, here, dirs_exist_ok=True)
    printed = json.loads((release / "commands.json").read_text())
    for line in (release / "commands.txt").read_text().splitlines():
        now, then = ecded_json(*line.split()), printed[line]
        if not line.startswith(SEARCHES):
            assert_holds(now, then)
            continue
        assert leaves(then).keys() <= leaves(now).keys(), line
        if "objective" in then:
            assert now["objective"] == pytest.approx(then["objective"], rel=0.01), line
