import pytest


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory, so that run folders land outside the checkout."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
