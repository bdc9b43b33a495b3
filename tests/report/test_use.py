"""Links, search, downloads, print, the keyboard and a phone."""

import hashlib
import shlex
from xml.etree import ElementTree

import matplotlib.image
import pandas as pd
import pytest
from browsing import downloaded, listed, table_of, whole_list
from helpers import rename

import tcgenes
from tcgenes.cli import main

pytestmark = pytest.mark.slow

HOSTILE = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(1)>", "=1+1"]


def test_back_reload_and_a_pasted_link_keep_the_view(page, show, result):
    show(result)
    page.select_option("#by-show", "selected")
    page.select_option("#by-way", "down")
    down = list(result.table.query("selected and direction < 0").index[:20])
    assert listed(page) == down
    page.click("#table tbody tr:nth-child(3)")
    link = page.url
    assert page.inner_text("#card h3") == down[2]
    page.go_back()
    assert (listed(page), page.input_value("#by-way")) == (down, "down")
    page.go_back()
    assert (listed(page), page.input_value("#by-way")) == (result.genes[:20], "")
    page.goto("about:blank")
    page.goto(link)
    page.reload()
    assert (listed(page), page.inner_text("#card h3")) == (down, down[2])


def test_a_count_leads_to_as_many_genes(page, show, result):
    show(result)
    page.click("#when summary")
    for selector in ("#counts a", "#kinds a"):
        number = int(page.locator(selector).last.inner_text())
        page.locator(selector).last.click()
        assert len(whole_list(page)) == number


def test_search_puts_the_exact_name_first_and_lists_unknown_ones(page, show, adata):
    order = tcgenes.detect(adata, key_added=None).table.index
    adata.var["symbol"] = ""
    adata.var.loc[order[[0, 1, 300]], "symbol"] = ["TNFSF10", "C1QTNF1", "TNF"]
    show(tcgenes.detect(adata))
    page.fill("#by-search", "tnf")
    assert listed(page) == list(order[[300, 0, 1]])
    page.fill("#by-search", f"TNF, Nope1 {order[5]}")
    assert listed(page) == list(order[[300, 5]])
    assert "Nope1" in page.inner_text("#unknown")
    assert page.locator("#pasted svg").count() == 2
    for typed in ("Tnf,", '"Tnf"', "['Tnf']"):
        page.fill("#by-search", typed)
        assert listed(page)[0] == order[300]


def test_users_text_stays_text(page, show):
    adata = rename(tcgenes.simulate(300, groups=["a", "<b>"], effect=2), HOSTILE)
    result = tcgenes.detect(adata, group="group")
    result.enrich({HOSTILE[1]: result.genes[:10], "other": result.table.index[-20:]})
    show(result, title="<script>alert(2)</script>")
    assert page.inner_text("h1") == page.title() == "<script>alert(2)</script>"
    assert table_of(page, "#sets")["Name"][0] == HOSTILE[1]
    table = whole_list(page)
    assert "'=1+1" in table.index
    assert table["selected"].tolist() == result.table["selected"].tolist()
    assert table["score"].tolist() == pytest.approx(result.table["score"].tolist(), rel=1e-4)
    page.fill("#by-search", "</SCRIPT>")
    assert listed(page) == [page.inner_text("#card h3")] == HOSTILE[:1]


def test_downloads_say_what_they_are(page, show, result):
    show(result, "#show=selected&way=up")
    text = downloaded(page, "#download").read_text("utf-8-sig")
    about = " ".join(line for line in text.splitlines() if line.startswith("#"))
    assert "selected and up" in about
    assert "Logarithms" in about
    kinds = pd.read_csv(downloaded(page, "[aria-label='Download Kinds as CSV']"), comment="#")
    assert kinds["Genes"].sum() == len(result.genes)

    drawing = ElementTree.parse(downloaded(page, "#card button:text('SVG')")).getroot()
    assert drawing.tag == "{http://www.w3.org/2000/svg}svg"
    assert listed(page)[0] in "".join(drawing.itertext())
    with downloaded(page, "#card button:text('PNG')").open("rb") as file:
        picture = matplotlib.image.imread(file)
    assert picture.shape[1] == 4 * int(drawing.get("width"))
    assert 0.01 < (picture[..., :3].min(axis=2) < 0.9).mean() < 0.5


def test_the_keyboard_walks_the_list_and_keeps_its_place(page, show, result):
    show(result)
    page.focus("#row-0")
    for _ in range(20):
        page.keyboard.press("ArrowDown")
    assert page.inner_text("#card h3") == result.table.index[20] == listed(page)[0]
    assert page.evaluate("document.activeElement.id") == "row-20"
    page.keyboard.press("Enter")
    assert page.evaluate("byId('gene').contains(document.activeElement)")
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.id") == "row-20"
    page.focus("#sort-effect")
    page.keyboard.press("Enter")
    assert listed(page)[0] == result.table["effect"].idxmax()
    assert page.evaluate("document.activeElement.id") == "sort-effect"


@pytest.fixture
def wide():
    adata = tcgenes.simulate(600, groups=["control", "a long name of a treatment", "c"], effect=2)
    result = tcgenes.detect(adata, group="group")
    result.enrich({"A_VERY_LONG_NAME_" * 4: result.genes[:10], "other": result.table.index[-20:]})
    return result


def test_a_phone_reaches_everything(page, show, wide):
    page.set_viewport_size({"width": 390, "height": 800})
    show(wide)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert not page.locator("#table th:not(:visible), #filters select:not(:visible)").count()
    page.click("#sets tbody a")
    assert listed(page) == wide.genes[:10]
    page.click("#row-3")
    assert -1 <= page.locator("#card h3").bounding_box()["y"] < 400
    page.click("#back")
    assert -1 <= page.locator("#genes h2").bounding_box()["y"] < 400
    assert listed(page) == wide.genes[:10]


def test_a_link_to_a_gene_lands_on_its_card_on_a_phone(page, show, wide):
    page.set_viewport_size({"width": 390, "height": 800})
    show(wide, f"#gene={wide.genes[3]}")
    assert page.inner_text("#card h3") == wide.genes[3]
    assert -1 <= page.locator("#card h3").bounding_box()["y"] < 400


def test_print_cuts_no_table(page, show, wide):
    page.set_viewport_size({"width": 700, "height": 1000})  # A4 within its margins
    show(wide)
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#counts").is_visible()
    assert not page.locator("button:visible").count()
    edges = page.locator("table:visible, svg:visible").evaluate_all(
        "parts => parts.map(part => part.getBoundingClientRect().right)"
    )
    assert len(edges) > 15
    assert max(edges) <= 700
    lines = page.locator("td:not(.text, [data-parts]):visible").evaluate_all(
        """cells => cells.filter(cell => !cell.children.length).map(cell => {
            const range = new Range();
            range.selectNodeContents(cell);
            return range.getClientRects().length;
        })"""
    )
    assert max(lines) == 1


def test_the_command_on_the_page_repeats_the_analysis(page, tmp_path, monkeypatch, adata):
    (folder := tmp_path / "private folder").mkdir()
    adata.write_h5ad(path := folder / "my study.h5ad")
    report = tmp_path / "report.html"
    assert not main(["detect", str(path), "--fdr", "0.01", "--report", str(report)])
    assert "private folder" not in report.read_text("utf-8")
    page.goto(report.as_uri())
    assert "my study" in page.title()
    assert hashlib.sha256(path.read_bytes()).hexdigest() in page.inner_text("#checksums")
    monkeypatch.chdir(folder)
    assert not main([*shlex.split(page.inner_text("#command"))[1:], "-o", "again.csv"])
    again = pd.read_csv("again.csv")
    assert again["selected"].tolist() == whole_list(page)["selected"].tolist()


@pytest.mark.parametrize("replicates", [3, 60])
def test_size_and_content(tmp_path, replicates):
    adata = tcgenes.simulate(6000, 12, replicates)
    adata.var["description"] = "a long description of what this gene is believed to do " * 2
    tcgenes.detect(adata).report(tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size <= 5_000_000
    assert f"tcgenes {tcgenes.__version__}" in (tmp_path / "report.html").read_text("utf-8")
