"""A page in a real browser, with the network off."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

DESKTOP, PHONE = {"width": 1200, "height": 900}, {"width": 390, "height": 800}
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
    page = browser.new_context(offline=True, viewport=DESKTOP, has_touch=True).new_page()
    address = (folder / "report.html").absolute().as_uri()
    page.on("console", lambda note: note.type == "error" and complaints.append(note.text))
    page.on("pageerror", lambda error: complaints.append(error))
    own = (address, "data:", "blob:")
    page.on("request", lambda asked: asked.url.startswith(own) or complaints.append(asked.url))
    page.goto(address)
    page.wait_for_selector("body[data-ready]", timeout=120_000)
    return page


def resize(page, size):
    page.set_viewport_size(size)
    for area in page.locator(".plot:visible").all():
        expect(area.locator("canvas").first).to_have_css(
            "width", f"{area.bounding_box()['width']:g}px"
        )


def cut_off(page, size):
    resize(page, size)
    return page.evaluate(CUT_OFF)


def settle(page):
    """Wait until Bokeh has drawn what has changed."""
    page.evaluate("Promise.all([...Bokeh.index].map(view => view.ready))")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def on_screen(area, x, y):
    """Where a plot shows these values."""
    area.evaluate("area => area.scrollIntoView({block: 'center'})")
    settle(area.page)
    scales = f"[{VIEW}.frame.x_scale.compute({x}), {VIEW}.frame.y_scale.compute({y})]"
    (across, down), box = area.evaluate(f"area => {scales}"), area.bounding_box()
    return box["x"] + across, box["y"] + down


def x_span(area):
    return area.evaluate(f"area => {VIEW}.model.x_range.span")


def labels_of(area, axis):
    """The labels of the ticks of the axis "below" or "left", as Bokeh lays them out."""
    settle(area.page)
    view = f"Bokeh.index.find_one({VIEW}.model.{axis}[0])"
    labels = "view.compute_labels(view.tick_coords.major[view.dimension]).items"
    return area.evaluate(f"area => {{ const view = {view}; return {labels}.map(l => l.text) }}")


def drawn(area, kind):
    """The colour and the heights of each glyph of a kind, such as "Line", that has any."""
    glyphs = f"{VIEW}.model.renderers.filter(each => each.glyph.type === '{kind}')"
    colour = f"each.glyph.{'line' if kind == 'Line' else 'fill'}_color.value"
    found = area.evaluate(f"area => {glyphs}.map(each => [{colour}, [...each.data_source.data.y]])")
    return [(colour, heights) for colour, heights in found if heights]


def drag(area, start, end):
    mouse, (start, end) = area.page.mouse, (on_screen(area, *place) for place in (start, end))
    mouse.move(*start)
    mouse.down()
    mouse.move(*end, steps=2)
    mouse.up()


def swipe(page, x, y, upward):
    """Put a finger down, and move it up by so many pixels."""
    touch = page.context.new_cdp_session(page)
    places = [[{"x": x, "y": y - upward * step / 4}] for step in range(5)]
    for kind, points in zip(["Start", *["Move"] * 4, "End"], [*places, []], strict=True):
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    touch.detach()


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").first.click()
    download.value.save_as("downloaded.csv")
    return "downloaded.csv"
