"""Pages in a real Chromium, with no network."""

import io
import shutil

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright
from support import surface_circuit

from benchmarks.colour_circuits import superdense
from libmatching import budget, view

CIRCUIT = surface_circuit(3, 0.001)
CORRECTION, ERROR = (0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def tab(browser):
    """It fails the test on any error in the console, dialog, or request for anything but a file."""
    tab, faults = browser.new_page(viewport={"width": 700, "height": 560}, offline=True), []
    tab.set_default_timeout(120_000)
    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    tab.on("pageerror", faults.append)
    tab.on("dialog", faults.append)
    tab.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url))
    yield tab
    tab.close()
    assert faults == []


def picture(tab):
    """That of the graph, but for its legend."""
    tab.wait_for_selector("body[data-drawn]")
    return 255 * imread(io.BytesIO(tab.locator("#graph").screenshot()))[:, 230:, :3]


def count(pixels, colour):
    return np.count_nonzero(abs(pixels - colour).max(axis=2) < 25)


def differ(first, second):
    return np.count_nonzero(abs(first - second).max(axis=2) > 25) > 100


def test_a_failure_is_drawn_and_the_controls_change_it(tab, tmp_path):
    found = budget(CIRCUIT, precision=0.3, seed=1)
    view(CIRCUIT, found.failures[0], budget=found).save(tmp_path / "page.html")
    tab.goto((tmp_path / "page.html").as_uri())
    seen = [picture(tab)]
    assert count(seen[0], CORRECTION) > 10 and count(seen[0], ERROR) > 10

    def changes():
        seen.append(picture(tab))
        return differ(*seen[-2:])

    assert not changes()
    tab.check("#group1")
    assert changes()
    tab.uncheck("#diagonals")
    assert changes()
    tab.locator("#last").fill("1")
    assert changes() and tab.inner_text("#range") == "rounds 0 to 1, of 0 to 3"
    tab.mouse.move(600, 400)
    tab.mouse.down()
    tab.mouse.move(500, 440, steps=3)
    tab.mouse.up()
    assert changes()

    def zooms():
        tab.mouse.wheel(0, -300)
        tab.wait_for_timeout(300)
        return changes()

    # Plotly zooms in proportion to the time since its last frame, which can be none.
    assert any(zooms() for _ in range(20))
    tab.uncheck("#group0")
    assert count(picture(tab), CORRECTION) == 0
    tab.uncheck("#group1")
    assert changes()


def test_a_notebook_shows_it_with_names_as_text_and_facts_under_the_pointer(tab, tmp_path):
    path = tmp_path / "<img src=x onerror=alert(1)>$title &amp; \"'.dem"
    path.write_text("error[</script>](0.125) D0 D1 L0\ndetector(0, 0, 0) D0\ndetector(2, 0, 0) D1")
    (tmp_path / "notebook.html").write_text("<meta charset=utf-8>" + view(path, [1, 1])._repr_html_())
    tab.goto((tmp_path / "notebook.html").as_uri())
    frame = tab.frame_locator("iframe")
    frame.locator("body[data-drawn]").wait_for()
    assert frame.locator("h1").inner_text().startswith(path.name)
    pixels = 255 * imread(io.BytesIO(tab.screenshot()))[:, :, :3]
    pixels[:260] = 255  # The legend.
    ys, xs = np.nonzero(abs(pixels - CORRECTION).max(axis=2) < 25)
    for place, text in (len(xs) // 2, "D0 to D1probability 0.125flips L0"), (xs.argmax(), "D1 at (2, 0, 0)"):
        x = int(xs[place] + 2 * (place == xs.argmax()))
        tab.mouse.move(x, int(ys[place]), steps=3)
        frame.locator(".hovertext", has_text=text).wait_for(timeout=20_000)


def test_a_colour_code_is_drawn_in_its_colours(tab, tmp_path):
    view(superdense(5, 0.001, 2)).save(tmp_path / "page.html")
    tab.goto((tmp_path / "page.html").as_uri())
    pixels = picture(tab)
    assert all(count(pixels, colour) > 30 for colour in [(0xCC, 0x33, 0x11), (0x22, 0x88, 0x33), (0x33, 0x66, 0xCC)])
