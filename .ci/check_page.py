"""Tries the pages that .ci/page has made in the working directory, as a reader would use them.

Usage: check_page.py DIRECTORY, which gets the screenshots.
"""

import csv
import io
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Locator, Page, sync_playwright

PICTURES = Path(sys.argv[1])
LAPTOP, PHONE = 1280, 375
# The number of plots on each page.
RUNS = {"run": 7, "one": 7, "lab": 7, "thousand": 7, "odd": 8, "panel": 6, "people": 6}


@contextmanager
def opened(browser: Browser, run: str, width: int, has_script: bool = True) -> Iterator[Page]:
    """Fails afterwards if the page logged an error or asked for anything but itself."""
    page = browser.new_page(
        viewport={"width": width, "height": 900},
        java_script_enabled=has_script,
        has_touch=width == PHONE,
    )
    events: list[str] = []
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("console", lambda message: events.append(message.text))
    page.on("request", lambda request: events.append(request.url))
    address = Path(run, "report.html").resolve().as_uri()
    page.goto(address)
    yield page
    assert set(events) - {"about:blank"} == {address}, events
    page.close()


def names(page: Page) -> str:
    return " ".join(page.locator("tbody tr:visible bdi").all_text_contents())


def scrolls_sideways(page: Page) -> bool:
    return bool(page.locator(".scroller").evaluate("(it) => it.scrollWidth > it.clientWidth"))


def headings(page: Page) -> list[str]:
    return page.locator("thead th:visible").all_text_contents()


def plot_of(page: Page, title: str) -> Locator:
    return page.locator(f"figure > svg[aria-label='{title}']")


def printed(page: Page, name: str) -> str:
    page.pdf(path=PICTURES / f"{name}.pdf", prefer_css_page_size=True)
    return subprocess.check_output(["pdftotext", PICTURES / f"{name}.pdf", "-"], text=True)


def check_every_size(browser: Browser) -> None:
    for run, plots in RUNS.items():
        assert Path(run, "report.html").stat().st_size < 10_000_000, run
        for width, suffix in [(LAPTOP, ""), (PHONE, "-phone")]:
            with opened(browser, run, width) as page:
                assert page.evaluate("document.documentElement.scrollWidth") <= width, run
                assert page.locator("figure").count() == plots, run
                assert width == PHONE or not scrolls_sideways(page), run
                # Every line has a length, and starts within its plot.
                assert page.evaluate(
                    """[...document.querySelectorAll("path")].every((line) => {
                        const box = line.getBBox(), plot = line.ownerSVGElement.viewBox.baseVal;
                        return box.width > 0 && box.x + box.width / 2 >= plot.x && box.y + box.height / 2 >= plot.y
                            && box.x <= plot.x + plot.width && box.y <= plot.y + plot.height;
                    })"""
                ), run
                page.screenshot(path=PICTURES / f"{run}{suffix}-whole.png", full_page=True)


def check_verdicts(page: Page) -> None:
    assert page.inner_text("h1") == "6 of 12 samples passed"
    problems = page.locator(".problems bdi").all_text_contents()
    assert problems == ["S11", "S03", "S05", "S06", "S08", "S10"]
    assert "Insert size is 140 bp, but must be ≥250 bp." in page.inner_text(".problems")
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
    page.check("#all-columns")
    heading.click()
    assert names(page).startswith("S03 S08 S05") and names(page).endswith("S07 S11")
    heading.press("Enter")
    assert names(page).startswith("S07") and names(page).endswith("S08 S03 S11")
    page.uncheck("#all-columns")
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


def check_gates_and_columns(page: Page) -> None:
    assert page.inner_text(".kicker") == "Run <7> · 2026-01-01" and page.title().startswith(
        "Run <7>: "
    )
    top = page.locator("header").text_content() or ""
    assert re.search(r"Error rate is 0\.01\d\d, but must be <0\.01\.", top)
    assert re.search(r"Q30 yield is 2\.\d\d Mb, but must be ≥5 Mb\.", top)
    assert "Insert size has no value, since " in top and "primary<1000 for control" in top
    badges = page.locator(".problems .badge").all_text_contents()
    assert badges == sorted(badges) and set(badges) == {"error", "fail", "warn"}

    threshold = float(re.findall(r"gc<([\d.]+)%", top)[0])
    cell = page.locator("tbody tr", has_text="S01").locator("td.warn").inner_text()
    assert threshold <= float(cell.strip("△ %")) < threshold + 0.01, cell
    leading = headings(page)
    assert "Share of mapped records" in leading and "Class" in leading and "Bases" not in leading
    page.check("#all-columns")
    depths = [title for title in headings(page) if title.startswith("Covered")]
    assert depths == [f"Covered {depth}x" for depth in [1, 10, 15, 20, 30]]
    assert "Bases" in headings(page) and not any("_" in title for title in headings(page))
    assert "Mitochondrial" not in headings(page)


def check_filters(page: Page) -> None:
    page.select_option("#chooser", "failed")
    failed = page.locator("tbody tr:has(.badge.fail, .badge.error) bdi").all_text_contents()
    assert names(page).split() == failed and "S11" in failed and "S01" not in failed
    page.locator(".gates a", has_text="error_rate<1%").click()
    assert names(page) == "S06" and page.inner_text("#count").startswith("1 of 13 shown")
    assert "1 of 13 shown" in printed(page, "filtered")
    page.go_back()
    assert names(page) == "S06" and "error_rate" in page.inner_text("#chooser :checked")

    page.select_option("#chooser", "")
    page.fill("#filter", " s1 ")
    page.press("#filter", "Enter")
    assert page.inner_text("#count").startswith("3 of 13") and not page.is_visible("#picked")
    page.fill("#filter", "WAT")
    page.press("#filter", "Enter")
    assert (
        page.inner_text("#picked-name") == "water"
        and page.inner_text("#picked-files") == "water.sam"
    )
    assert page.inner_text("#picked-lack").startswith("has no line in Insert size, ")
    page.goto("about:blank")
    page.go_back()
    assert (page.input_value("#filter") == "WAT") == (names(page) == "water")
    assert (page.input_value("#picker") == "") == (page.locator("tr.picked").count() == 0)


def check_keyboard(page: Page) -> None:
    page.locator("thead button:visible").last.focus()
    for key in ["Tab", "ArrowDown", "Enter"]:
        page.keyboard.press(key)
    assert page.inner_text("tr.picked bdi") == "S02" and page.inner_text("#picked-lack") == ""
    page.keyboard.press("Escape")
    assert not page.is_visible("#picked") and page.locator("g.picked path").count() == 0
    page.select_option("#picker", label="S11")
    assert page.inner_text("#picked-lack") == "has no line in any plot"


def check_label(page: Page, run: str, curve: str) -> tuple[str, float]:
    """Holds the label against the summary's own curve, and returns its sample and its x."""
    name, *lines = page.inner_text("#label").split("\n")
    x, y = (float(line.rsplit(": ", 1)[1].replace(",", "")) for line in lines)
    samples = json.loads(Path(run, "summary.json").read_bytes())["samples"]
    points = dict(next(it for it in samples if it["sample"] == name)["curves"][curve])
    assert page.is_visible("#label") and abs(points[x] - y) <= 0.0501, (name, x, y)
    return name, x


def check_values(page: Page, run: str, sample: str) -> None:
    """`sample` has the line that lies furthest to the left."""
    plot = plot_of(page, "Autosomes covered by depth")
    plot.evaluate("(it) => it.scrollIntoView({ block: 'center' })")
    page.wait_for_timeout(200)
    box = plot.bounding_box()
    assert box
    x, y = box["x"] + 0.15 * box["width"], box["y"] + 0.7 * box["height"]
    is_phone = page.evaluate("innerWidth") == PHONE
    (page.touchscreen.tap if is_phone else page.mouse.move)(x, y)
    page.wait_for_timeout(200)
    name, depth = check_label(page, run, "autosomes_covered")
    assert name == sample
    page.screenshot(path=PICTURES / f"{run}-label{'-phone' * is_phone}.png")
    plot.press("ArrowRight")
    assert check_label(page, run, "autosomes_covered") == (name, depth + 1)
    page.evaluate("scrollBy(0, -40)")
    page.locator("#label").wait_for(state="hidden")


def check_other_axes(page: Page) -> None:
    page.select_option("#picker", label="long reads")
    for _ in range(40):
        plot_of(page, "Read length").press("ArrowRight")
        page.wait_for_timeout(20)
    assert check_label(page, "odd", "read_length")[1] > 1000
    plot_of(page, "Depth by reference").press("ArrowRight")
    assert "long reads\nreference: chr1\nmean depth: " in (page.text_content("#label") or "")
    plot_of(page, "Depth by reference").press("ArrowDown")
    assert not (page.text_content("#label") or "").startswith("long reads")


def check_a_thousand(page: Page) -> None:
    milliseconds = page.evaluate("performance.getEntriesByType('navigation')[0].duration")
    print(f"1,008 samples open in {milliseconds / 1000:.1f} s")
    page.check("#all-columns")
    # All rows and all reasons are printed, and each sheet of the table has the headings.
    text = printed(page, "thousand")
    assert text.split().count("S12") == 84 and text.count("Insert size is 140 bp") == 84
    assert text.count("Verdict") > 10 and "84.6%" in text

    page.locator(".scroller").evaluate("(it) => it.scrollTo(0, 5000)")
    page.get_by_role("button", name="Insert size").click()
    assert page.locator(".scroller").evaluate("(it) => it.scrollTop") == 0

    def blue_pixels() -> int:
        picture = Image.open(io.BytesIO(plot_of(page, "GC content").screenshot())).convert("RGB")
        pixels = picture.tobytes()
        return sum(blue > red + 60 for red, blue in zip(pixels[::3], pixels[2::3]))

    with_failed = blue_pixels()
    page.add_style_tag(content=".lines.fail { display: none; }")
    assert with_failed > 0.9 * blue_pixels() > 0


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path="/usr/bin/chromium")
        check_every_size(browser)
        with opened(browser, "run", LAPTOP, has_script=False) as page:
            check_verdicts(page)
            assert not page.is_visible("#picker")
        with opened(browser, "run", LAPTOP) as page:
            check_sorting_and_picking(page)
        for check in [check_gates_and_columns, check_filters, check_keyboard]:
            with opened(browser, "lab", LAPTOP) as page:
                check(page)
        for run, sample in [("run", "S03"), ("one", "S05"), ("thousand", "S03")]:
            for width in [LAPTOP, PHONE]:
                with opened(browser, run, width) as page:
                    check_values(page, run, sample)
        with opened(browser, "one", LAPTOP) as page:
            assert "Files\nS05.sam" in page.inner_text(".run")
        with opened(browser, "panel", LAPTOP) as page:
            assert page.locator(".common bdi").all_text_contents() == ["<i>edge (chr1:1-40)"]
            assert page.locator(".weakest dt bdi").count() == 11 and page.locator("i").count() == 0
        with opened(browser, "people", LAPTOP) as page:
            page.set_viewport_size({"width": LAPTOP, "height": 1165})
            page.screenshot(path=PICTURES / "people.png")
            assert "its genotypes match those of ben" in page.inner_text(".problems")
            assert page.locator("figure", has_text="copies of X and Y").locator("path").count() == 4
            assert {
                "Autosome coverage",
                "Contamination",
                "Sex mismatch",
                "Identity conflicts",
            } < set(headings(page))
            plot_of(page, "Sex chromosomes").press("ArrowRight")
            assert re.fullmatch(
                r"\w+\ncopies of X: [\d.]+\ncopies of Y: [\d.]+", page.text_content("#label") or ""
            )
        with opened(browser, "odd", LAPTOP) as page:
            name = "</script><img src=x onerror=document.title=1>"
            page.select_option("#picker", label=name)
            assert page.inner_text("#picked-name") == name and names(page).startswith(name)
            assert page.locator("img, i").count() == 0 and page.title().startswith("Alignment QC")
            check_other_axes(page)
        with opened(browser, "thousand", LAPTOP) as page:
            check_a_thousand(page)
    print("Chromium: passed")


if __name__ == "__main__":
    main()
