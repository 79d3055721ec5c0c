"""Running `ecded` from tests: in this process for speed, or in its own where that matters."""

import csv
import json
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from ecded_pymoo.cli import cli

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "ecded_pymoo"]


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
