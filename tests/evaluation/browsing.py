"""Looking at a page as its reader would."""

from pathlib import Path

HOSTILE = "<img src=x onerror=alert(1)>&$x^$"
PHONE = {"width": 360, "height": 700}
A4 = {"width": 688, "height": 1000}  # less its margins

# The elements that reach past the right edge, or that hide some of their own content.
CLIPPED = """width => [...document.querySelectorAll("body *:not(svg *, select, option)")]
    .filter((each) => each.getBoundingClientRect().right > width + 0.5
        || (getComputedStyle(each).overflowX !== "visible" && each.scrollWidth > each.clientWidth))
    .map((each) => each.outerHTML.slice(0, 80))"""


def open_file(page, name):
    page.goto(Path(name).resolve().as_uri())


def text_of(page, selector):
    return page.inner_text(selector).replace("\N{NO-BREAK SPACE}", " ")


def assert_nothing_is_clipped(page):
    for size, media in ((PHONE, "screen"), (A4, "print")):
        page.set_viewport_size(size)
        page.emulate_media(media=media)
        page.evaluate("new Promise(requestAnimationFrame)")
        assert page.evaluate(CLIPPED, size["width"]) == []
