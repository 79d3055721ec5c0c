import os

import pytest

# A warning is an error in the processes that tests start, too.
os.environ["PYTHONWARNINGS"] = "error"
# Tables are as wide as in a pipe, whatever terminal the tests run in.
os.environ["COLUMNS"] = "240"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory, so that run folders land outside the checkout."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
