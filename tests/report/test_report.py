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


@pytest.mark.parametrize(
    ("times", "basis"), [([0, 1, 3, 9, 27], "legendre"), (range(0, 24, 4), tcgenes.Fourier(24))]
)
def test_the_page_draws_the_curve_that_python_does(page, tmp_path, times, basis):
    result = tcgenes.detect(
        tcgenes.simulate(300, list(times), values="counts", effect=3), basis=basis
    )
    result.report(tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri())
    drawn = page.evaluate("finely(data.spans[0], unpack(0).curves[0], unpack(0).halves[0])[0]")
    expected = tcgenes.pl.profiles(result, result.genes[0]).lines[0].get_ydata()
    assert drawn == pytest.approx(list(expected), abs=0.03)


def test_on_a_phone_a_set_or_a_group_filters_the_table(page, tmp_path):
    adata = tcgenes.simulate(600, groups=["a", "b", "c"], responding=0)
    for name, genes in (("b", slice(12)), ("c", slice(12, 20))):
        adata.X[adata.obs["group"] == name, genes] += 2
    with pytest.warns(tcgenes.TcgenesWarning, match="constant difference in level"):
        result = tcgenes.detect(adata, group="group")
    result.enrich({HOSTILE[0]: adata.var_names[:10], "other": adata.var_names[50:70]})
    result.report(tmp_path / "r.html")
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((tmp_path / "r.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("#table th:visible").all_inner_texts() == ["Gene", "q", "Effect", "Peak"]
    assert page.locator("#table").bounding_box()["width"] <= 390
    assert page.locator("#summary img").first.bounding_box()["width"] > 340
    page.click("#sets button")
    assert sorted(shown(page)) == list(adata.var_names[:10])
    page.click("#when button >> nth=1")
    assert set(adata.var_names[12:20]) <= set(shown(page))
    assert "Selected for c. Up in c at 0, 2" in page.inner_text("#gene .about")
