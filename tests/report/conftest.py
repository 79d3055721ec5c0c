import pytest

from tests.report.browsing import chromium, opened


@pytest.fixture
def visit():
    """Opens a run folder's page. The test fails if the browser complains of it."""
    complaints = []
    with chromium() as browser:
        yield lambda folder: opened(browser, folder, complaints)
    assert complaints == []
