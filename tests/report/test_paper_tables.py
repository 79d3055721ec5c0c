"""The tables of a comparison as journals print them: bold type, marks, totals and extremes."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ecded_pymoo.report.latex import latex_of
from ecded_pymoo.report.page import rendered
from tests.report.comparisons import random_results, records_of, report_from, table_of

LOW, MIDDLE, HIGH = (list(np.arange(8.0) + start) for start in (100, 200, 300))
LINE = np.array([[0.0, 4], [1, 2], [2, 1], [4, 0]])


def test_marks_point_from_each_algorithm_to_the_first_one_given():
    results = {
        "one": {"mine": MIDDLE, "good": LOW, "bad": HIGH},
        "two": {"mine": LOW, "good": LOW, "bad": [None, *HIGH[1:]]},
    }
    report = report_from(results)
    means = table_of(report, "means")
    assert means.cells == [
        ["one", "203.5 (2.45)", "103.5 (2.45) +", "303.5 (2.45) -"],
        ["two", "103.5 (2.45)", "103.5 (2.45) =", "n/a (1 missing) -"],
        ["Total +/=/-", "", "1/1/0", "0/0/2"],
    ]
    assert [[cell.is_bold for cell in row[1:]] for row in means.cells[:2]] == [
        [False, True, False],
        [True, True, False],
    ]
    assert [[*row.values()] for row in report.data["wins"]] == [
        ["mine", "good", 0, 1, 1, 0],
        ["mine", "bad", 2, 0, 0, 0],
    ]
    assert r"\textbf{103.5} (2.45) $+$" in latex_of(means)
    assert "$-$ worse than mine" in latex_of(means)
    page = rendered(
        "notebook.html", report=replace(report, tables=[replace(means, long=False)]), image=None
    )
    assert "<strong>103.5</strong> (2.45) +</td>" in page
    assert "303.5 (2.45) \u2212</td>" in page
    assert [row["worst"] for row in records_of(report, "performance")][3:] == [107, 107, np.inf]


@pytest.mark.parametrize("fronts", [False, True])
def test_marks_totals_and_wins_agree_with_the_tests(fronts):
    report = report_from(random_results("bacd", 3, 7, fronts))
    *rows, totals = records_of(report, "means_hypervolume_share" if fronts else "means")
    tests = {(t["case"], *sorted([t["first"], t["second"]])): t for t in report.data["tests"]}
    seen = set()
    for wins in report.data["wins"]:
        other = wins["second"]
        winners = [tests[row["problem"], *sorted(["b", other])]["winner"] for row in rows]
        marks = [{other: "+", None: "=", "b": "-"}[winner] for winner in winners]
        assert [row[other].mark for row in rows] == marks
        counts = [Counter(marks)[mark] for mark in "+=-"]
        assert totals[other] == "/".join(map(str, counts))
        assert [wins["losses"], wins["ties"], wins["wins"]] == counts
        seen |= {*marks}
    assert len(seen) > 1


@pytest.mark.parametrize(
    ("seeds", "uncounted", "reason"), [(4, (), "too few"), (8, ["mine"], "equal budget")]
)
def test_few_seeds_or_an_unequal_budget_give_no_mark(seeds, uncounted, reason):
    results = {"mine": LOW[:seeds], "de": MIDDLE[:seeds], "pso": HIGH[:seeds]}
    report = report_from({"one": results}, uncounted)
    means = table_of(report, "means")
    ((_, *cells),) = means.cells
    assert not any(cell.mark for cell in cells)
    assert [cell.is_bold for cell in cells] == [not uncounted, bool(uncounted), False]
    assert reason in means.note
    assert {(row["wins"], row["ties"], row["undecided"]) for row in report.data["wins"]} == {
        (0, 0, 1)
    }


def test_a_run_without_a_front_counts_as_worst_in_every_indicator():
    fronts = {"steady": [LINE + 1] * 9, "fickle": [LINE] + [LINE[:0]] * 8, "none": [LINE[:0]] * 9}
    report = report_from({"one": fronts})
    rows = {r["indicator"]: r for r in report.data["indicators"] if r["algorithm"] == "fickle"}
    assert rows.pop("hypervolume_share")["mean"] == pytest.approx(1 / 9)
    assert {(r["mean"], r["missing"], r["against_first"]) for r in rows.values()} == {
        (np.inf, 8, "worse")
    }
    assert [row["cost"] for row in report.data["extremes"]][3:] == [0, 4, 1, None, None, None]
    assert all(latex_of(table) for table in report.tables if table.is_printable())


def test_a_reference_front_of_one_point_has_no_spacing_and_says_so():
    report = report_from({"one": {"a": [[[1, 1]]] * 6, "b": [LINE + 2] * 6}})
    assert any("is one point" in warning for warning in report.warnings)
    even = [row for row in report.data["indicators"] if row["indicator"] in ("spacing", "spread")]
    assert all(np.isnan(row["mean"]) and not row["against_first"] for row in even)


def test_extremes_are_those_of_all_seeds_together():
    report = report_from({"one": {"a": [LINE[:2], [[0.5, 9], [4, 0]], [[1.5, 1], [5, 0.5]]]}})
    assert [[*row.values()][2:] for row in report.data["extremes"]] == [
        ["least_cost", 0, 4, 1, 1],
        ["least_emission", 4, 0, 2, 2],
        ["best_compromise", 1.5, 1, 3, 1],
    ]


@pytest.mark.parametrize(
    ("given", "notes"),
    [(LINE, []), (LINE - 0.1, []), (LINE + 0.1, ["4 of its 4"]), (LINE - 50, ["lies far"])],
)
def test_a_given_reference_front_is_used_and_doubted(given, notes):
    report = report_from({"one": {"a": [LINE]}}, reference_fronts={"one": given.tolist()})
    doubts = [warning for warning in report.warnings if "reference front" in warning]
    assert all(note in doubt for note, doubt in zip(notes, doubts, strict=True))
    (run,) = records_of(report, "runs")
    assert (run["igd"] == 0) == (run["hypervolume_share"] == 1) == (given is LINE)


def test_fronts_that_differ_by_rounding_tie_in_every_indicator():
    report = report_from({"one": {"a": [LINE + 100] * 8, "b": [LINE + 100 + 1e-11] * 8}})
    assert {row["against_first"] for row in report.data["indicators"]} == {None, "equal"}
