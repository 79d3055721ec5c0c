import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from playwright.sync_api import expect

from ecded_pymoo import Case, export_case, load_case, solve
from ecded_pymoo.report.content import Column, Table
from ecded_pymoo.report.latex import latex_of
from tests.commands import ecded, rows_of
from tests.report.browsing import (
    DESKTOP,
    PHONE,
    VIEW,
    cut_off,
    downloaded,
    drag,
    labels_of,
    on_screen,
)
from tests.report.cases import stamps

NAMES = ("<b>bold</b>", "$x^{ & 100%$", "[red]unit[/red]", "=1+1", "_hidden", "%{x}[/]")
TITLE = "<script>document.title='run'</script> $\\frac$"
QUICK = {
    "solve": ["-a", "osade,label=<i>mine</i> [/]"],
    "front": ["-a", "nsga2,label==2+2", "--weights", 2],
    "compare": ["-a", "osade,label=<i>mine</i> [/]", "-a", "de,label==2+2", "--seeds", 2],
}


@pytest.fixture
def case(here):
    odd = replace(load_case("eed6"), units=NAMES, title=TITLE, emission_unit="<u>$t", currency="$")
    export_case(odd, here / "$a <b> $")
    return "$a <b> $"


def test_the_page_of_scenarios_keeps_users_text_as_text(case, here, visit):
    ecded("scenarios", case, "--over", "=1+1.p_max=20%,50%,0%", "--out", "out")
    for table in (here / "out").glob("*.csv"):
        assert not any(c.startswith("=") for row in rows_of(table) for c in [*row, *row.values()])
    shown = visit(here / "out")
    assert shown.locator("figure.drawn").count() == 3
    assert shown.locator("main b, main i, main u, main script, main a[href]").count() == 0
    assert set(NAMES) <= set(shown.locator(".legend button").all_text_contents())
    expect(shown.get_by_role("region", name="Scenarios without")).to_contain_text("is above p_max")
    assert cut_off(shown, PHONE) == cut_off(shown, DESKTOP) == []


@pytest.mark.parametrize(("command", "figures"), [("solve", 3), ("front", 4), ("compare", 3)])
def test_the_page_stands_alone_and_users_text_stays_text(
    case, here, command, figures, visit, monkeypatch
):
    if command == "front":
        monkeypatch.setattr("ecded_pymoo.report.page._ROOMS", {"views": 4000, "schedules": 1000})
    ecded(command, case, *QUICK[command], "--evals", 900, "--out", "out")
    page = (here / "out/report.html").read_text("utf-8")
    assert not re.search(r'(src|href)="(?!data:)|https?:', page)
    assert "&lt;script&gt;document.title" in page
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        files = list((here / "out/figures").glob(f"*.{kind}"))
        assert [file.read_bytes()[:4] for file in files] == [start] * figures
    for table in (here / "out").glob("*.csv"):
        rows = rows_of(table)
        assert not any(cell.startswith("=") for row in rows for cell in [*row, *row.values()])
    shown = visit(here / "out")
    # A front draws its own dispatch and emission, so the figures of those are only for paper.
    live = figures - 2 * (command == "front")
    assert shown.locator("figure.drawn").count() == shown.locator("figure:visible").count() == live
    assert shown.get_by_role("button", name="Download").count() == 1
    assert shown.locator("h1 + #result + figure.drawn").count() == 1
    assert shown.locator("main b, main i, main u, main script, main a[href]").count() == 0
    assert set(NAMES) <= set(shown.locator(".legend button").all_text_contents())
    if command == "compare":
        check_boxes(shown)
    assert cut_off(shown, PHONE) == cut_off(shown, DESKTOP) == []
    ecded("verify", case, downloaded(shown), "--tolerance", 1e-6)
    if command == "front":
        check_room(shown)
    shown.emulate_media(media="print")
    assert shown.locator("img:visible").count() == figures


def check_boxes(page):
    """Each row of a box plot has its label, and no policy of Bokeh's drops any."""
    plot = page.locator("figure[data-name=boxes] .plot")
    assert labels_of(plot, "left") == ["<i>mine</i> [/]", "=2+2"]
    assert plot.evaluate(f"area => {VIEW}.model.left[0].major_label_policy.type") == "AllLabels"


def check_room(page):
    """A point for which the page has no room shows no chart of another point, and says so."""
    plot, seen = page.locator(".plot").first, set()
    for _ in range(3):
        plot.press("ArrowRight")
        plot.press("Enter")
        text, number = page.inner_text(".missing"), page.inner_text(".totals dd").split()[0]
        has_charts, has_file = "the charts of" not in text, f"--point {number} --out" not in text
        assert page.locator(".following").is_visible() == has_charts
        assert page.get_by_role("button", name="Download").is_enabled() == has_file
        seen |= {("charts", has_charts), ("file", has_file)}
    assert seen >= {("charts", False), ("file", False)}


def test_a_long_horizon_shows_means_until_it_is_zoomed(here, visit, monkeypatch):
    monkeypatch.setattr("ecded_pymoo.report.live._MOST_OUTPUTS", 1000)
    demand = 100 + np.arange(2400) % 24 + np.arange(2400) // 24
    case = Case(demand=demand, p_min=[0], p_max=[300], cost_linear=[1], times=stamps(2400))
    result = solve(case, out="out")
    (line,) = result.plot().axes[0].lines
    assert line.get_ydata()[:-1] == pytest.approx(111.5 + np.arange(100))
    pyplot.close("all")
    page = visit(here / "out")
    assert page.get_by_text("The schedule is too large for this page").count() == 1
    assert page.locator("figure[data-name=convergence]").count() == 0
    assert not (here / "out/figures/convergence.png").exists()
    plot, tip = page.locator(".plot").first, page.locator(".tip").first
    assert labels_of(plot, "below") == ["2026-04-01", "2026-05-01", "2026-06-01"]
    page.mouse.move(*on_screen(plot, 36, 50))
    when = "2026-03-03 00:00 to 2026-03-03 23:00"
    expect(tip).to_have_text(
        f"Means of periods 25 to 48 {when} Demand: 112.5 (101 to 124) G1: 112.5"
    )
    drag(plot, (1, 50), (100, 50))
    page.mouse.move(*on_screen(plot, 36, 50))
    expect(tip).to_have_text("Period 36 2026-03-03 11:00 Demand: 112 G1: 112")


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
