"""A page in a real browser, with the network off."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

FLAGS = "gpu quic background-networking component-update sync"
#: Whatever can be seen, and reaches beyond the window or beyond a box that would hide it.
CUT_OFF = """() => [...document.querySelectorAll('main *:not(svg *), svg text')].filter(part => {
    const overlays = '.hoverlayer, .modebar, .rangeslider-container, #js-plotly-tester';
    if (!part.checkVisibility() || part.closest(overlays)) return false;
    const box = part.getBoundingClientRect(), frame = part.closest('svg')?.getBoundingClientRect();
    if (frame) return box.width && Math.max(
        frame.left - box.left, box.right - frame.right,
        frame.top - box.top, box.bottom - frame.bottom) > 1;
    return box.right > innerWidth || part.matches('.scroll') && part.scrollWidth > part.clientWidth;
}).map(part => part.textContent.slice(0, 40))"""


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        flags = [f"--disable-{flag}" for flag in FLAGS.split()]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


def opened(browser, folder, complaints):
    """Errors on the console, and any request beyond the page itself, join the complaints."""
    page = browser.new_context(offline=True, viewport={"width": 1200, "height": 900}).new_page()
    address = (folder / "report.html").absolute().as_uri()
    page.on("console", lambda note: note.type == "error" and complaints.append(note.text))
    page.on("pageerror", lambda error: complaints.append(error))
    own = (address, "data:", "blob:")
    page.on("request", lambda asked: asked.url.startswith(own) or complaints.append(asked.url))
    page.goto(address)
    page.wait_for_selector("body[data-ready]", timeout=120_000)
    return page


def cut_off(page, width):
    page.set_viewport_size({"width": width, "height": 900})
    for plot in page.locator(".js-plotly-plot").all():
        while not plot.evaluate("plot => plot.layout.width === plot.clientWidth"):
            page.wait_for_timeout(20)
    return page.evaluate(CUT_OFF)


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").first.click()
    download.value.save_as("downloaded.csv")
    return "downloaded.csv"
