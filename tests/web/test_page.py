import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect, sync_playwright

expect.set_options(timeout=90_000)
STIRLING = r"n! \sim \sqrt{2\pi n}\,(n/e)^n \left(1 + \frac{1}{6n}\right)"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        try:
            found = playwright.chromium.launch(
                executable_path=next(filter(None, map(shutil.which, names)), None)
            )
        except Error:
            if os.environ.get("ASYMPTOTICS_NEEDS_BROWSER"):
                raise
            pytest.skip(
                "there is no browser: install Chromium, or run `playwright install chromium`"
            )
        yield found
        found.close()


@pytest.fixture
def page(browser, address):
    """It must raise no error, and ask nothing of another host."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, troubles = context.new_page(), []
    page.on("pageerror", troubles.append)
    page.on(
        "request", lambda r: r.url.startswith((address, "data:", "blob:")) or troubles.append(r.url)
    )
    page.goto(address)
    yield page
    context.close()
    assert troubles == []


def test_a_slip_from_the_keyboard(page):
    page.keyboard.insert_text(STIRLING)
    expect(page.locator("#reading math").first).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator(".verdict.fails .wrong")).to_have_text("16n")
    page.get_by_role("button", name="Copy the mended").click()
    assert r"\frac{1}{12 n}" in page.evaluate("navigator.clipboard.readText()")
    expect(page.locator("img.picture")).to_be_visible()
    page.get_by_text("Steps", exact=True).click()
    expect(page.locator("ol li").first).to_contain_text("We want this")
    page.reload()  # the address holds the input
    expect(page.locator(".verdict.fails")).to_be_visible()
    page.locator("#text").fill("n ~ n")
    expect(page.locator(".verdict")).to_have_count(0)


def test_an_expansion_from_the_gallery_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("link", name="A divergent series").click()
    expect(page.locator("table tr")).to_have_count(4)
    page.locator("#terms").fill("5")
    expect(page.locator("table tr")).to_have_count(6)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    assert Path(download.value.path()).read_text().splitlines()[-1].startswith("5,24,")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_an_error_points_at_its_place_and_text_stays_text(page):
    page.locator("#text").fill(r"n \sim \foo <img src=x>")
    expect(page.locator("#reading mark")).to_have_text(r"\foo")
    expect(page.locator("#reading code")).to_contain_text("<img src=x>")
    expect(page.locator("img")).to_have_count(0)


def test_a_dropped_file(page):
    text = "$n + 1 \\sim n$\n$n + 1 \\sim 2n$\n$f(n) \\sim n$"
    script = "t => { let d = new DataTransfer(); d.items.add(new File([t], 'a.tex')); return d }"
    page.dispatch_event("body", "drop", {"dataTransfer": page.evaluate_handle(script, text)})
    expect(page.locator("#status")).to_have_text("a.tex: 1 hold, 1 fail, 0 undecided, 1 skipped.")
    expect(page.locator(".verdict.fails")).to_contain_text("Line 2")
