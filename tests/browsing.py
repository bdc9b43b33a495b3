"""Reading what a report shows."""

from pathlib import Path

import pandas as pd


def listed(page):
    return page.locator("#table tbody td:first-child").all_text_contents()


def table_of(page, selector):
    rows = page.locator(selector).evaluate(
        "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )
    return pd.DataFrame(rows[1:], columns=rows[0])


def column(table, start):
    (name,) = [name for name in table if name.startswith(start)]
    return table[name]


def numbers(cells):
    """The first number in each cell."""
    return [float(cell.split()[0].replace(",", "")) for cell in cells]


def downloaded(page, selector):
    with page.expect_download() as download:
        page.locator(selector).first.click()
    return Path(download.value.path())


def whole_list(page):
    return pd.read_csv(downloaded(page, "#download"), comment="#", index_col="gene")
