import shutil

import pandas as pd
import pytest
from helpers import rename

import tcgenes

HOSTILE = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(1)>", "=1+1"]


@pytest.fixture
def page():
    """A page in headless Chromium, which must see no error and make no request."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser)
        page = chromium.new_page(offline=True)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append("dialog"), dialog.dismiss()))
        page.on(
            "request",
            lambda r: r.url.startswith(("file:", "data:", "blob:")) or faults.append(r.url),
        )
        yield page
        chromium.close()
    assert not faults


def shown(page):
    return page.locator("#table tbody td:nth-child(2)").all_text_contents()


def test_search_sort_open_and_download(page, tmp_path):
    adata = rename(tcgenes.simulate(300, groups=["a", "<b>"], effect=2), HOSTILE)
    adata.X[:, 3], adata.X[0, 0] = float("nan"), float("nan")
    result = tcgenes.detect(adata, group="group")
    result.report(tmp_path / "report.html", title="<script>alert(2)</script>")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text("h1") == "<script>alert(2)</script>"
    assert shown(page) == list(result.table.index[:15])

    page.click("#table tbody tr:nth-child(3)")
    assert page.inner_text("#gene h3") == result.table.index[2]
    for _ in range(13):
        page.keyboard.press("ArrowDown")
    assert page.inner_text("#gene h3") == result.table.index[15] == shown(page)[0]

    page.click("th >> text=Effect")
    assert shown(page)[0] == (result.table["effect"] * result.table["direction"]).idxmax()

    page.fill("#search", "</SCRIPT>")
    assert shown(page) == HOSTILE[:1]
    assert [page.locator(f"#gene .{part}").count() for part in ("point", "curve", "band")] == [
        47,
        2,
        2,
    ]
    drawn = [
        float(text.rpartition(" ")[2]) for text in page.locator("#gene title").all_text_contents()
    ]
    assert sorted(drawn) == pytest.approx(sorted(adata.X[1:, 0]), abs=0.02)
    page.fill("#search", "gene004, gene010")
    assert sorted(shown(page)) == ["gene004", "gene010"]
    page.click("text=gene004")
    assert "no values" in page.inner_text("#gene")

    page.fill("#search", "")
    with page.expect_download() as download:
        page.click("#download")
    table = pd.read_csv(download.value.path(), index_col="gene").sort_values("rank")
    assert "'=1+1" in table.index
    assert table["selected"].tolist() == result.table["selected"].tolist()
    assert table["score"].tolist() == pytest.approx(
        result.table["score"].tolist(), rel=1e-4, nan_ok=True
    )

    page.select_option("#filter", "1")
    assert set(shown(page)) <= set(result.clusters().query("cluster == 1").index)


def test_without_a_selected_gene(page, tmp_path):
    tcgenes.detect(tcgenes.simulate(100, responding=0), method="paper", fdr=1e-300).report(
        tmp_path / "r.html"
    )
    page.goto((tmp_path / "r.html").as_uri())
    page.select_option("#filter", "selected")
    assert page.inner_text("#count") == "No gene matches"


@pytest.mark.parametrize("replicates", [3, 60])
def test_size_and_content(tmp_path, replicates):
    adata = tcgenes.simulate(6000, 12, replicates)
    adata.var["description"] = "a long description of what this gene is believed to do " * 2
    tcgenes.detect(adata).report(tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size <= 5_000_000
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"analysed with tcgenes {tcgenes.__version__}" in text
