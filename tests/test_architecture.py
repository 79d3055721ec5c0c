import ast
import re

import ecded_pymoo
from ecded_pymoo.model.case import FIELDS
from tests.commands import ROOT

PACKAGE = ROOT / "ecded_pymoo"
TABLE = (ROOT / "docs/architecture.md").read_text("utf-8")
ORDER = [
    "errors",
    "arrays",
    "strict_json",
    "quiet",
    *re.findall(r"^\| `(\w+)(?:/|\.py)` ", TABLE, re.M),
]


def test_imports_point_one_way():
    for file in PACKAGE.rglob("*.py"):
        part = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if part.startswith("__"):
            continue
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ecded_pymoo"):
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert max(map(ORDER.index, used)) <= ORDER.index(part), f"{file} imports {used}"


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    for name in ecded_pymoo.__all__:
        assert getattr(ecded_pymoo, name).__name__ == name
        assert f"`{name}" in manual


def test_solvers_and_bounds_read_no_field_of_a_case():
    """They see the standard form, so that a new feature need not touch them."""
    solvers = ["kernels/**/*.py", "p*.py", "operators/*.py", "algorithms/**/*.py", "bounds/**/*.py"]
    solvers += ["repair.py", "programs/*.py"]
    for file in (file for pattern in solvers for file in PACKAGE.glob(pattern)):
        read = set(re.findall(r"\bcase\.(\w+)", file.read_text("utf-8")))
        assert not read & FIELDS.keys(), file


def test_a_library_whose_private_names_we_use_has_an_upper_bound():
    source = "".join(file.read_text("utf-8") for file in PACKAGE.rglob("*.py"))
    imported = re.findall(r"^\s*(?:from|import) (\w+)[\w.]*(?:\._| import _)", source, re.M)
    setup = (ROOT / "setup.cfg").read_text("utf-8")
    explained = re.findall(r"^#   (\w+) ", setup, re.M)
    assert set(imported) - {"ecded_pymoo"} <= set(explained)
    assert sorted(re.findall(r"^ +(\w+)>=[\d.]+,<", setup, re.M)) == explained
