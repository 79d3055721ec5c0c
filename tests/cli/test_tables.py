import re

import pytest

from tests.commands import ecded, ecded_json

LONG = "osade,pop_size=10,mutation=current-to-pbest/1,adaptation=shade"
COMMANDS = [
    ["list"],
    ["check", "deed10-green"],
    [
        "compare",
        "eed6",
        "ceed6",
        "-a",
        LONG,
        "-a",
        "exact",
        "--seeds",
        2,
        "--evals",
        99,
        "--out",
        "o",
    ],
    ["front", "eed6", "-a", LONG, "--weights", 2, "--evals", 99, "--out", "o"],
]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_a_narrow_terminal_shows_every_number_whole(command, here, monkeypatch):
    numbers = {}
    for width in (80, 300):
        monkeypatch.setenv("COLUMNS", str(width))
        printed = ecded(*command).stdout
        tables = [block for block in printed.split("\n\n") if "──" in block]
        assert max(len(line) for table in tables for line in table.splitlines()) <= width
        numbers[width] = set(re.findall(r"(?<= )\d[\d,]*\.\d+%?(?=\s)", printed))
    assert numbers[80] == numbers[300]


def test_a_budget_that_is_too_small_is_named_and_one_that_is_enough_is_not(here):
    flags = ["-a", "exact", "--sweep", "array-de", "--weights", 2]
    (warning,) = [
        w
        for w in ecded_json("front", "deed5", *flags[2:], "-a", "memetic", "--evals", 600)[
            "warnings"
        ]
        if "too small" in w
    ]
    assert "sweep had only 6 generations" in warning
    assert "for each of its 2 weights" in warning
    assert "too small" not in str(
        ecded_json("front", "eed6", *flags, "--evals", 20_000)["warnings"]
    )
