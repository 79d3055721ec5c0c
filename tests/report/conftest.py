import pytest

from tests.report.browsing import chromium, opened


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Opens a run folder's page. The test fails if the browser complains of it."""
    complaints = []
    yield lambda folder: opened(browser, folder, complaints)
    for context in browser.contexts:
        context.close()
    assert complaints == []
