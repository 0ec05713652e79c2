"""The outputs as they are printed, and as a phone shows them."""

import re
import subprocess
import unicodedata

import commands
import pytest
from pypdfium2 import PdfDocument

import dutyalloc
from dutyalloc.cases.best_known import best_known

pytestmark = pytest.mark.slow

CELLS_ON_PAPER = """() => [...document.querySelectorAll('tr')].filter(row => !row.closest('.lookup'))
    .map(row => [...row.cells].map(cell => cell.textContent).join(''))"""
MOST_LINES_IN_A_CELL = """() => Math.max(...[...document.querySelectorAll('td, th')].map(cell => {
    const range = document.createRange();
    range.selectNodeContents(cell);
    return new Set([...range.getClientRects()].filter(box => box.width).map(box => Math.round(box.top))).size;
}))"""
SMALLEST_PLOT = "() => Math.min(...[...document.images].map(image => image.width / image.naturalWidth))"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """Of 15 groups, with leftovers, five measures beside the categories, and a few moves."""
    weights = dict.fromkeys(["length", "night", "weekend", "short", "long"], 1)
    record, folder = best_known(dutyalloc.read_case("utrecht-2008-like")), tmp_path_factory.mktemp("plan")
    case, before = record.case.with_settings(weights=weights), record.groups.copy()
    before[::20] = -1
    dutyalloc.write_plan(dutyalloc.Allocation(case, record.groups), folder, against=dutyalloc.Allocation(case, before))
    return folder


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """With a table of runs that is too long to begin open, and one of gaps that is wider than any page."""
    folder = tmp_path_factory.mktemp("comparison")
    methods = ", ".join(f'{{ method = "thesis", label = "the-thesis-search-{at}" }}' for at in range(7))
    text = f'cases = ["tiny"]\nseeds = 6\niterations = 5\nbounds = ["quick"]\nmethods = [{methods}]\n'
    (folder / "wide.toml").write_text(text)
    dutyalloc.run_experiment(folder / "wide.toml", out=folder, workers=1)
    return folder


def squeezed(text):
    """Without ligatures, spaces and hyphens, which depend on the font and on where lines end."""
    return re.sub(r"[\s\x02\ufffe-]", "", unicodedata.normalize("NFKC", text))


def on_paper(pdf):
    """Each page's text, and the height in points of the smallest 1: three quarters of the size of its type."""
    texts, heights = [], []
    for page in PdfDocument(pdf):
        letters = page.get_textpage()
        texts.append(squeezed(letters.get_text_bounded()))
        ones = letters.search("1")
        while found := ones.get_next():
            _, bottom, _, top = letters.get_charbox(found[0])
            heights.append(top - bottom)
    return texts, min(heights)


def test_a_base_of_15_groups_prints_on_40_pages_with_no_table_split_sideways(plan, tmp_path):
    office = commands.program("soffice", "libreoffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [*office, "--headless", "--convert-to", "pdf", "--outdir", tmp_path, plan / "allocation.xlsx"]
    subprocess.run(command, check=True, timeout=200)
    pages, smallest = on_paper(tmp_path / "allocation.pdf")
    assert len(pages) <= 40 and smallest >= 3.6
    headings = {
        "Overview": "termweightaddspart",
        "Allocation": "dutyweekdaygrouptypelengthstartenda_workaggressiondouble_deckreason",
        "Shares": "unfairnessexcessunderfill",
        "Routes": f"routecount{''.join(map(str, range(1, 16)))}part",
        "Beforeandafter": "unfairnessbeforeunfairnessnow",
        "Changes": "dutyweekdayfromtochange",
    } | {f"Group{number}": "MonTueWedThuFriSatSun" for number in range(1, 16)}
    sheets = [[sheet for sheet in headings if f"{sheet}Page{at}of" in page] for at, page in enumerate(pages, 1)]
    assert [sheet for (sheet,), page in zip(sheets, pages) if headings[sheet] not in page] == []
    assert all(sheets.count([sheet]) == 1 for sheet in headings if sheet not in ("Allocation", "Routes"))


@pytest.mark.parametrize("output", ["plan", "comparison"])
def test_a_report_keeps_every_column_in_print_and_suits_a_phone(output, request, browse):
    page = browse(request.getfixturevalue(output) / "report.html")
    texts, smallest = on_paper(page.pdf(format="A4"))
    printed, rows = "".join(texts), page.evaluate(CELLS_ON_PAPER)
    assert len(rows) > 50 and [row for row in rows if squeezed(row) not in printed] == []
    assert smallest >= 3.6

    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    page.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert 2 <= page.evaluate(MOST_LINES_IN_A_CELL) < 5
    assert page.evaluate(SMALLEST_PLOT) >= 0.9
    if output == "plan":
        sunday = page.locator(".group th", has_text="Sun").first.bounding_box()
        assert sunday["x"] + sunday["width"] <= 360


def fill_of_pages(pdf):
    """How far down each page the print reaches, as a fraction."""
    fills = []
    for page in PdfDocument(pdf):
        letters = page.get_textpage()
        lowest = min(letters.get_rect(at)[1] for at in range(letters.count_rects()))
        fills.append(1 - lowest / page.get_height())
    return fills


@pytest.mark.parametrize(("groups", "most_pages"), [(2, 4), (6, 6)])
def test_a_rostered_report_prints_no_page_that_is_nearly_empty(groups, most_pages, tmp_path, browse):
    """A roster of ten weeks shares its page with the group's figures, and one of over twenty need not."""
    case = dutyalloc.generate(duties=200, groups=groups, routes=4, crews=True)
    dutyalloc.solve(case, iterations=20, workers=1, roster=True, out=tmp_path)
    pdf = browse(tmp_path / "report.html").pdf(format="A4")
    texts, _ = on_paper(pdf)
    firsts = [at for at, text in enumerate(texts) if re.match(r"Group\w+Ithas", text)]
    assert len(firsts) == groups and len(texts) - firsts[0] <= most_pages
    assert all("Perperson" in texts[at] or "Perperson" in texts[at + 1][:20] for at in firsts)
    assert min(fill_of_pages(pdf)) > 0.2


def test_a_report_asks_for_the_paper_that_its_pages_are_fitted_to(tmp_path, browse):
    dutyalloc.solve("tiny", iterations=1, workers=1, out=tmp_path)
    pdf = browse(tmp_path / "report.html").pdf(format="Letter", prefer_css_page_size=True)
    assert PdfDocument(pdf)[0].get_size() == pytest.approx((595, 842), abs=2)
