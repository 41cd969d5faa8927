"""Tries the pages that .ci/page has made in the working directory, as a reader would use them.

Usage: check_page.py DIRECTORY, which gets the screenshots.
"""

import csv
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

PICTURES = Path(sys.argv[1])
DESKTOP, PHONE = 1400, 375
# The number of plots on each page.
RUNS = {"run": 7, "one": 7, "thousand": 7, "odd": 8, "panel": 6, "people": 6}


@contextmanager
def opened(browser: Browser, run: str, width: int, has_script: bool = True) -> Iterator[Page]:
    """Fails afterwards if the page logged an error or asked for anything but itself."""
    page = browser.new_page(
        viewport={"width": width, "height": 900}, java_script_enabled=has_script
    )
    events: list[str] = []
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("console", lambda message: events.append(message.text))
    page.on("request", lambda request: events.append(request.url))
    address = Path(run, "report.html").resolve().as_uri()
    page.goto(address)
    yield page
    assert events == [address], events
    page.close()


def names(page: Page) -> str:
    return " ".join(page.locator("tbody tr:visible bdi").all_text_contents())


def check_every_size(browser: Browser) -> None:
    for run, plots in RUNS.items():
        assert Path(run, "report.html").stat().st_size < 10_000_000, run
        for width, suffix in [(DESKTOP, ""), (PHONE, "-phone")]:
            with opened(browser, run, width) as page:
                assert page.evaluate("document.documentElement.scrollWidth") <= width, run
                assert page.locator("figure").count() == plots, run
                # Every line has a length, and lies within its plot.
                assert page.evaluate(
                    """[...document.querySelectorAll("path")].every((line) => {
                        const box = line.getBBox(), plot = line.ownerSVGElement.viewBox.baseVal;
                        return box.width > 0 && box.x >= 0 && box.y >= 0
                            && box.x + box.width <= plot.width && box.y + box.height <= plot.height;
                    })"""
                ), run
                page.screenshot(path=PICTURES / f"{run}{suffix}-whole.png", full_page=True)


def check_verdicts(page: Page) -> None:
    assert page.inner_text("h1") == "6 of 12 samples passed"
    problems = page.locator(".problems bdi").all_text_contents()
    assert problems == ["S03", "S05", "S06", "S08", "S10", "S11"]
    assert "Insert size is 140 bp, but must be ≥250." in page.inner_text(".problems")
    with open("run/summary.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    keys = page.locator(".meanings code").all_text_contents()
    assert keys[0] == "mean_autosome_coverage" and "mitochondrial_pct" not in keys
    for shown, row in zip(page.locator("tbody tr").all(), rows):
        verdict, reasons, values = row["verdict"], row["reasons"], [row[key] for key in keys]
        cells = shown.locator("td[data-value]").all()
        assert [cell.get_attribute("data-value") or "NA" for cell in cells] == values
        marks = shown.inner_text().count("✗")
        assert marks == (reasons.count("(is ") if verdict == "fail" else 0)


def check_sorting_and_picking(page: Page) -> None:
    heading = page.get_by_role("button", name="Mean depth")
    heading.click()
    assert names(page).startswith("S03 S08 S05") and names(page).endswith("S07 S11")
    heading.press("Enter")
    assert names(page).startswith("S07") and names(page).endswith("S08 S03 S11")
    page.get_by_role("button", name="Sample").click()
    page.fill("#filter", "s1")
    assert names(page) == "S10 S11 S12"
    page.fill("#filter", "")

    picked = page.locator("g.picked path")
    page.locator("tbody tr", has_text="S06").click()
    assert page.inner_text("#picked-name") == "S06" and picked.count() == 8
    page.locator("tbody tr", has_text="S06").click()
    assert picked.count() == 0
    page.select_option("#picker", label="S05")
    assert {line.get_attribute("data-sample") for line in picked.all()} == {"4"}
    assert page.inner_text("tr.picked bdi") == "S05"


def check_print(page: Page) -> None:
    page.pdf(path=PICTURES / "thousand.pdf", prefer_css_page_size=True)
    text = subprocess.check_output(["pdftotext", PICTURES / "thousand.pdf", "-"], text=True)
    # All rows and all reasons are printed, and each sheet of the table has the headings.
    assert text.split().count("S12") == 84 and text.count("Insert size is 140 bp") == 84
    assert text.count("Verdict") > 10 and "84.6%" in text


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path="/usr/bin/chromium")
        check_every_size(browser)
        with opened(browser, "run", DESKTOP, has_script=False) as page:
            check_verdicts(page)
            assert not page.is_visible("#picker")
        with opened(browser, "run", DESKTOP) as page:
            check_sorting_and_picking(page)
            page.set_viewport_size({"width": DESKTOP, "height": 1650})
            page.screenshot(path=PICTURES / "run.png")
        with opened(browser, "panel", DESKTOP) as page:
            assert page.locator(".common bdi").all_text_contents() == ["<i>edge (chr1:1-40)"]
            assert page.locator(".weakest dt bdi").count() == 11 and page.locator("i").count() == 0
        with opened(browser, "people", DESKTOP) as page:
            assert "its genotypes match those of ben" in page.inner_text(".problems")
            assert page.locator("figure", has_text="copies of X and Y").locator("path").count() == 4
        with opened(browser, "odd", DESKTOP) as page:
            name = "</script><img src=x onerror=document.title=1>"
            page.select_option("#picker", label=name)
            assert page.inner_text("#picked-name") == name and names(page).startswith(name)
            assert page.locator("img, i").count() == 0 and page.title().startswith("Alignment QC")
        with opened(browser, "thousand", DESKTOP) as page:
            milliseconds = page.evaluate("performance.getEntriesByType('navigation')[0].duration")
            print(f"1,008 samples open in {milliseconds / 1000:.1f} s")
            check_print(page)
    print("Chromium: passed")


if __name__ == "__main__":
    main()
