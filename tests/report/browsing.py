"""A page in a real browser, with the network off."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

FLAGS = "gpu quic background-networking component-update sync"
#: Whatever can be seen, and reaches beyond the window or beyond a box that would hide it.
CUT_OFF = """() => [...document.querySelectorAll('main *')].filter(part => part.checkVisibility()
    && (part.getBoundingClientRect().right > innerWidth
        || part.matches('.scroll') && part.scrollWidth > part.clientWidth)
).map(part => part.textContent.slice(0, 40))"""
#: The view of a plot, by its place on the page.
VIEW = "[...Bokeh.index].find(view => view.el.parentNode === area)"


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
    for area in page.locator(".plot").all():
        expect(area.locator("canvas").first).to_have_css(
            "width", f"{area.bounding_box()['width']:g}px"
        )
    return page.evaluate(CUT_OFF)


def on_screen(area, x, y):
    """Where a plot shows these values."""
    area.scroll_into_view_if_needed()
    scales = f"[{VIEW}.frame.x_scale.compute({x}), {VIEW}.frame.y_scale.compute({y})]"
    (across, down), box = area.evaluate(f"area => {scales}"), area.bounding_box()
    return box["x"] + across, box["y"] + down


def x_span(area):
    return area.evaluate(f"area => {VIEW}.model.x_range.span")


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").first.click()
    download.value.save_as("downloaded.csv")
    return "downloaded.csv"
