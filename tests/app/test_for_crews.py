"""What crews read: hours and clock times, plots in proportion, and nothing that is meant for the planner."""

import datetime as dt
import io
import re
import tomllib

import commands
import openpyxl
import pytest
import sample
from matplotlib.figure import Figure

from dutyalloc import Allocation, Roster, plot_shares, read_allocation, read_case, write_case, write_plan
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.writing.times import time_of_day, time_span
from dutyalloc.display.paper import zoom
from dutyalloc.display.sheets import Page, workbook_of
from dutyalloc.display.tables import Table
from dutyalloc.planner.words import time_counted

DUTIES = """\
duty,weekday,type,start,end,colour
day,1,V,6:00,13:18,red
night,1,N,19:36,27:00,red
owl,3,N,24:30,31:48,red
"""
GROUPS = """\
group,type,mon,tue,wed,thu,fri,sat,sun,start,end,crew
A,B,1,1,1,1,1,1,1,4:00,32:00,1
B,B,1,1,1,1,1,1,1,4:00,32:00,1
"""


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """With a roster, its folder. Group A's duties last 7:18, and group B's lasts 7:24."""
    folder = tmp_path_factory.mktemp("crews")
    case = read_case(sample.write(folder / "case", DUTIES, GROUPS, None, "[rules]\nmax_night = 100"))
    allocation = Allocation(case.with_settings(weights={"length": 1}), [0, 1, 0])
    write_plan(Roster(allocation, [1, 1, 1]), folder)
    return allocation, folder


@pytest.mark.parametrize(("minutes", "text"), [(1439, "23:59"), (1440, "0:00 next day"), (1620, "3:00 next day")])
def test_a_time_of_day_can_be_typed_as_it_is_shown(minutes, text):
    assert time_of_day(minutes) == text
    assert cells.time(text) == minutes


def test_spans_and_amounts_of_time():
    assert time_span(1110, 1510) == "18:30-1:10 next day"
    assert time_span(1497, 1830) == "0:57-6:30 both next day"
    assert list(map(time_counted, (0.2, 1, 59, 438))) == ["under a minute", "1 minute", "59 minutes", "7:18 hours"]


def test_the_report_has_clock_times_and_hours(plan):
    page = (plan[1] / "report.html").read_text("utf-8").replace("\xa0", " ")
    assert "night<br>19:36–3:00<br>next day" in page and "owl<br>0:30–7:48<br>both next day" in page
    assert "its window is 4:00–8:00 next day" in page
    words = re.sub(r"<[^>]*>", " ", page).split()
    assert "duty hours 14:36 16:00 1:24 mean of 8:00" in " ".join(words)
    assert "length (hours) 14:36 14:40 -0:04" in " ".join(words)
    assert not {"27:00", "(minutes)", "876"} & set(words)


def test_the_workbook_shows_the_next_day_and_still_holds_the_time(plan):
    allocation, folder = plan
    sheet = openpyxl.load_workbook(folder / "allocation.xlsx")["Allocation"]
    end = sheet.cell(3, [cell.value for cell in sheet[1]].index("end") + 1)
    assert (end.value, end.number_format) == (dt.timedelta(hours=27), '[<1][h]:mm;h:mm" next day"')
    assert read_allocation(allocation.case, folder / "allocation.xlsx") == allocation


def test_the_terminal_has_clock_times_and_json_keeps_counting(plan):
    case = plan[1] / "case"
    assert "3:00 to 7:48 both next day" in commands.run("check", case).stdout
    assert commands.run_json("check", case)["read"]["end"] == ["13:18", "31:48"]


def test_six_minutes_take_up_little_of_a_plot(plan):
    axes = plot_shares(plan[0], "measure:length", Figure().subplots())
    assert axes.get_xlim() == pytest.approx((0.9 * 440, 1.1 * 440))
    assert [label.get_text() for label in axes.get_xticklabels()] == ["6:45", "7:00", "7:15", "7:30", "7:45", "8:00"]


def test_notes_on_reading_are_in_the_planner_s_workbook_and_not_in_the_report(plan):
    overview = [str(row[0]) for row in openpyxl.load_workbook(plan[1] / "allocation.xlsx")["Overview"].values]
    assert any("unknown columns are not used: 'colour'" in line for line in overview)
    page = (plan[1] / "report.html").read_text("utf-8")
    assert "colour" not in page and "duties.csv" not in page and "does not list the measure" not in page


def test_a_group_s_roster_and_its_shares_are_one_page(plan):
    assert (plan[1] / "report.html").read_text("utf-8").count('<section class="sheet') == 2
    book = openpyxl.load_workbook(plan[1] / "allocation.xlsx")
    assert book.sheetnames == ["Overview", "Allocation", "Shares", "Group A", "Group B", "Lists"]
    assert {"Its roster", "Its share of each kind of work"} <= {row[0] for row in book["Group A"].values}


@pytest.mark.parametrize(("rows", "scale", "pages"), [(50, 1, 1), (72, 0.88, 1), (110, 1, 2)])
def test_a_little_too_much_for_a_page_is_shrunk_to_fit(rows, scale, pages):
    table = Table("Rows", ["row"], [[str(row)] for row in range(rows)])
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_of([Page("Rows", [table])], {}))).active
    assert (zoom([table]), sheet.page_setup.fitToHeight or 1) == (scale, pages)


@pytest.mark.parametrize("target", ["copy", "copy.xlsx"])
def test_no_weight_is_written_for_work_that_the_case_lacks_unless_it_was_set(plan, tmp_path, target):
    case = plan[0].case.with_settings(weights={"aggression": 3})
    write_case(case, tmp_path / target)
    if target == "copy":
        weights = list(tomllib.loads((tmp_path / "copy" / "settings.toml").read_text())["weights"])
    else:
        names = [name for name, _ in openpyxl.load_workbook(tmp_path / target)["settings"].values]
        weights = [name.removeprefix("weights.") for name in names if name.startswith("weights.")]
    assert weights == ["aggression", "worst_group", "fill"]
    assert read_case(tmp_path / target).fingerprint == case.fingerprint
    assert "weights worst_group 2, fill 1000, length" in (plan[1] / "report.html").read_text("utf-8")
