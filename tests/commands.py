"""Running `ecded` from tests: in this process for speed, or in its own where that matters."""

import csv
import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from click.testing import CliRunner

from ecded_pymoo.cli import cli

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "ecded_pymoo"]
#: It cannot be installed beside the oldest NumPy that we allow.
HAS_NIAPY = find_spec("niapy") is not None
needs_niapy = pytest.mark.skipif(not HAS_NIAPY, reason="NiaPy is not installed")


def ecded(*arguments, status=0):
    result = CliRunner().invoke(cli, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def ecded_json(*arguments, status=0):
    return json.loads(ecded(*arguments, "--json", status=status).stdout)


def ecded_process(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def rows_of(path, without=()):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return [{k: v for k, v in row.items() if k not in without} for row in csv.DictReader(file)]
