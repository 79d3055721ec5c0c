import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from ecded_pymoo import export_case, load_case
from ecded_pymoo.report.content import Column, Table
from ecded_pymoo.report.latex import latex_of
from tests.commands import ecded, rows_of

NAMES = ("<b>bold</b>", "$x^{ & 100%$", "[red]unit[/red]", "=1+1", "_hidden", "[/]")
TITLE = "<script>document.title='run'</script> $\\frac$"
QUICK = {
    "solve": ["-a", "osade,label=<i>mine</i> [/]"],
    "front": ["-a", "nsga2,label==2+2", "--weights", 2],
    "compare": ["-a", "osade,label=<i>mine</i> [/]", "-a", "de,label==2+2", "--seeds", 2],
}
#: Run inside a copy of the page, to report what the browser made of it.
PROBE = """<script>addEventListener('load', () => document.title = JSON.stringify([
  [...document.images].filter(image => image.naturalWidth > 0 && image.alt).length,
  document.querySelectorAll('main b, main i, main script').length,
  document.documentElement.scrollWidth <= innerWidth,
  document.querySelector('h1').nextElementSibling.id]))</script>"""


@pytest.fixture
def case(here):
    odd = replace(load_case("eed6"), units=NAMES, title=TITLE, emission_unit="<u>$t", currency="$")
    export_case(odd, here / "$a <b> $")
    return "$a <b> $"


def in_chromium(page, profile):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser and not os.environ.get("ECDED_REQUIRE_BROWSER"):
        pytest.skip("Chromium is not installed")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom window-size=600,800"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={profile}"]
    run = subprocess.run([*command, page.as_uri()], capture_output=True, check=True, timeout=120)
    return run.stdout.decode()


@pytest.mark.parametrize(("command", "figures"), [("solve", 3), ("front", 4), ("compare", 3)])
def test_the_page_stands_alone_and_users_text_stays_text(case, here, command, figures):
    ecded(command, case, *QUICK[command], "--evals", 900, "--out", "out")
    page = (here / "out/report.html").read_text("utf-8")
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert "&lt;script&gt;document.title" in page
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        files = list((here / "out/figures").glob(f"*.{kind}"))
        assert [file.read_bytes()[:4] for file in files] == [start] * figures
    for table in (here / "out").glob("*.csv"):
        rows = rows_of(table)
        assert not any(cell.startswith("=") for row in rows for cell in [*row, *row.values()])
    # The page's own policy would stop the probe, and would hide a script that slipped through.
    probed = re.sub("<meta http-equiv.*", PROBE, page)
    (alone := here / "alone.html").write_text(probed, "utf-8")
    title = re.search("<title>(.*)</title>", in_chromium(alone, here / "profile"))[1]
    assert title == f'[{figures},0,true,"findings"]'


def test_the_terminal_shows_names_as_they_are(case):
    flags = ["-a", "de,label=[red]a[/]\x1b[2J", "--seeds", 1, "--evals", 100]
    printed = ecded("compare", case, *flags).stdout
    assert printed.count("[red]a[/]\\x1b[2J") == 2
    assert case in printed


def test_report_rebuilds_the_same_files_from_the_store_alone(case, here):
    ecded("compare", case, *QUICK["compare"], "--evals", 300, "--out", "out")
    made = [*(here / "out").glob("*.*"), *(here / "out/figures").iterdir()]
    before = {path: path.read_bytes() for path in made if path.name != "study.json"}
    for path in before:
        path.unlink()
    shutil.rmtree(case)
    ecded("report", "out")
    assert {path: path.read_bytes() for path in before} == before


def test_latex_escapes_every_special_character():
    table = Table("t", "Two\nlines", [Column("a", "A & B")], [["[x] <b> $1 100% a_b \\ ~^#{}"]])
    lines = latex_of(table).splitlines()
    assert lines[0] == "% Two lines."
    assert lines[3] == r"A \& B \\"
    assert lines[5] == (
        r"{[}x] \textless{}b\textgreater{} \$1 100\% a\_b \textbackslash{} "
        r"\textasciitilde{}\textasciicircum{}\#\{\} \\"
    )
