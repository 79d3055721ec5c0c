import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from ecded_pymoo import export_case, load_case
from ecded_pymoo.report.content import Column, Table
from ecded_pymoo.report.latex import latex_of
from tests.commands import ecded, ecded_json, rows_of
from tests.report.browsing import cut_off, downloaded, on_screen, x_span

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


@pytest.mark.parametrize(("command", "figures"), [("solve", 3), ("front", 4), ("compare", 3)])
def test_the_page_stands_alone_and_users_text_stays_text(case, here, command, figures, visit):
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
    # A front draws its own dispatch, so the figure of that is only for paper.
    assert shown.locator("figure.drawn").count() == figures - (command == "front")
    assert shown.locator("figure:visible").count() == figures - (command == "front")
    assert shown.locator("h1 + #result + figure.drawn").count() == 1
    assert shown.locator("main b, main i, main u, main script, main a[href]").count() == 0
    assert set(NAMES) <= set(shown.locator(".legend button").all_text_contents())
    assert cut_off(shown, 400) == cut_off(shown, 1200) == []
    ecded("verify", case, downloaded(shown), "--tolerance", 1e-6)
    shown.emulate_media(media="print")
    assert shown.locator("img:visible").count() == figures


def test_a_point_of_the_front_is_clicked_and_taken_away(here, visit):
    methods = ["-a", "memetic", "-a", "array-nsga2", "--sweep", "none"]
    ecded("front", "deed5", *methods, "--evals", 150, "--out", "out")
    page = visit(here / "out")
    totals, points = page.locator(".totals"), rows_of("out/front.csv")
    clicked = points[0]
    place = on_screen(page.locator(".plot").first, clicked["cost"], clicked["emission"])
    page.mouse.move(*place, steps=2)
    expect(page.locator(".tip").first).to_contain_text("memetic, point ")
    page.mouse.click(*place)
    expect(totals).to_contain_text(re.compile(r"Point\d of memetic"))
    clicked = points[int(re.search(r"\d+", totals.inner_text())[0]) - 1]
    verdict = ecded_json("verify", "deed5", downloaded(page), "--tolerance", 1e-6)
    assert verdict["cost"] == float(clicked["cost"])

    page.locator("[type=number]").first.fill("20175")
    picked = ecded_json("pick", "out", "--emission-cap", 20175, "--out", "picked.csv")
    for text in (f"{picked['cost']:,.2f}", f"about {picked['marginal_cost']:.3g} $ per lb"):
        expect(totals).to_contain_text(text)
    assert numbers_of(downloaded(page)) == numbers_of("picked.csv")

    page.get_by_role("button", name="memetic").first.click()
    page.locator("[type=range]").first.fill("1000")
    expect(totals).to_contain_text("1 of array-nsga2")
    page.locator("[type=number]").first.fill("1")
    expect(page.get_by_role("button", name="Download").first).to_be_disabled()
    assert cut_off(page, 400) == cut_off(page, 1200) == []


def test_the_page_opens_on_its_chart_and_like_cautions_are_merged_below_it(here, visit):
    methods = ["-a", "array-nsga2", "-a", "pareto-osade", "--sweep", "none"]
    found = ecded_json("front", "eed6", *methods, "--evals", 900, "--out", "out")
    page = visit(here / "out")
    assert re.fullmatch(r"As cost rises from .* emission falls .*", page.inner_text("#result"))
    assert page.inner_text("#result") in found["findings"]
    assert page.inner_text("#result") not in page.inner_text("#findings")
    chart, cautions = (page.locator(part).first.bounding_box() for part in (".plot", "#warnings"))
    assert chart["y"] < 250
    assert chart["y"] + chart["height"] < cautions["y"]
    assert len(found["warnings"]) == 2
    (caution,) = page.locator("#warnings p").all_text_contents()
    assert "too small to judge array-nsga2 and pareto-osade" in caution
    assert page.get_by_role("button", name="Download").count() == 1


def test_a_long_horizon_zooms_and_a_page_without_room_says_so(here, visit, monkeypatch):
    monkeypatch.setattr("ecded_pymoo.report.page._ROOM", 40_000)
    day = load_case("eed6")
    export_case(replace(day.without_losses(), demand=250 + 90 * np.sin(np.arange(200))), "long")
    ecded("front", "long", "-a", "exact,front_size=11", "--sweep", "none", "--out", "out")
    page = visit(here / "out")
    plot = page.locator(".plot").nth(1)
    page.mouse.move(*on_screen(plot, 50, 100))
    page.mouse.down()
    page.mouse.move(*on_screen(plot, 90, 100), steps=5)
    page.mouse.up()
    assert x_span(plot) == pytest.approx(40, abs=2)
    page.get_by_role("button", name="Undo zoom").click()
    assert x_span(plot) == 200
    missing = set()
    for point in rows_of("out/front.csv"):
        page.locator("[type=number]").first.fill(str(float(point["emission"]) + 1e-6))
        missing.add(page.get_by_text(f"--point {point['point']} --out").count())
    assert missing == {0, 1}


def numbers_of(path):
    return [[*map(float, row.values())] for row in rows_of(path)]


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
