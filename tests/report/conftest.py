import shutil

import pytest


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def page(chromium):
    """A page in headless Chromium, which must see no error and make no request."""
    faults = []
    page = chromium.new_page(offline=True, viewport={"width": 1400, "height": 900})
    page.set_default_timeout(10_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append("dialog"), dialog.dismiss()))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or faults.append(r.url)
    )
    yield page
    page.close()
    assert not faults


@pytest.fixture
def show(page, tmp_path):
    """Open the report of a result."""

    def show(result, view="", **options):
        result.report(tmp_path / "report.html", **options)
        page.goto((tmp_path / "report.html").as_uri() + view)

    return show
