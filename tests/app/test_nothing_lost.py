"""No output costs the user earlier work, or the new result. What Windows does is simulated."""

import datetime as dt
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from pathlib import Path

import commands
import openpyxl
import pytest
import sample
import sweeps

import dutyalloc
from dutyalloc import InputError, Result, write_plan
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.files.writing.holding import holding
from dutyalloc.cases.files.writing.saving import OutputError, write_files
from dutyalloc.planner.output import plan
from dutyalloc.runs import child


class Notes(dutyalloc.Watcher):
    def __init__(self):
        self.heard = []

    def note(self, text):
        self.heard.append(text)


@pytest.fixture(scope="module")
def results(tiny):
    return [dutyalloc.solve(tiny, iterations=30, workers=1, seed=seed) for seed in (1, 2)]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_an_edited_allocation_is_kept_and_an_untouched_one_is_replaced(tmp_path, results):
    for result in results:
        dutyalloc.write_plan(result, tmp_path)
    assert set(contents(tmp_path)) == set(plan.FILES)
    for number in (1, 2):
        book, notes = openpyxl.load_workbook(tmp_path / "allocation.xlsx"), Notes()
        book["Allocation"]["C2"] = None
        book.save(tmp_path / "allocation.xlsx")
        edited = contents(tmp_path)["allocation.xlsx"]
        dutyalloc.write_plan(results[0], tmp_path, progress=notes)
        assert contents(tmp_path)[f"allocation.edited-{number}.xlsx"] == edited
        assert f"kept as allocation.edited-{number}.xlsx" in notes.heard[0] and len(notes.heard) == 1


def test_another_experiment_s_tables_are_kept_and_a_longer_one_replaces_its_own(tmp_path):
    def compare(runs, iterations):
        notes, options = Notes(), {"bounds": [], "out": tmp_path, "workers": 1}
        dutyalloc.benchmark("tiny", ["thesis"], runs=runs, iterations=iterations, progress=notes, **options)
        return any("another experiment" in note for note in notes.heard)

    assert not compare(1, 5) and not compare(2, 5)
    before = contents(tmp_path)
    assert len(before) == 9 and compare(2, 6)
    assert {name.replace(".", ".earlier-1."): old for name, old in before.items()}.items() <= contents(tmp_path).items()


def open_in_excel(monkeypatch, path, after=0):
    """Windows lets nobody rename it, or rename another file to it."""
    real, allowed = os.replace, iter(range(after))

    def replace(source, target):
        if path in (source, target) and next(allowed, None) is None:
            raise PermissionError(13, "Access is denied")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


def test_an_open_workbook_is_found_before_the_search(tmp_path, results, monkeypatch):
    dutyalloc.write_plan(results[0], tmp_path)
    (tmp_path / "~$allocation.xlsx").touch()
    with pytest.raises(InputError, match="is open in a spreadsheet program"):
        dutyalloc.solve("tiny", time_limit=3600, out=tmp_path)
    (tmp_path / "~$allocation.xlsx").unlink()
    open_in_excel(monkeypatch, tmp_path / "allocation.xlsx")
    with pytest.raises(InputError, match="Excel"):
        dutyalloc.solve("tiny", time_limit=3600, out=tmp_path)


@pytest.mark.parametrize("checks_passed", [0, 1])
def test_a_workbook_opened_later_costs_neither_the_old_set_nor_the_new(tmp_path, results, monkeypatch, checks_passed):
    dutyalloc.write_plan(results[0], tmp_path)
    before = contents(tmp_path)
    open_in_excel(monkeypatch, tmp_path / "allocation.xlsx", checks_passed)
    with pytest.raises(OutputError, match=r"plan\.new-1"):
        dutyalloc.write_plan(results[1], tmp_path)
    assert contents(tmp_path) == before
    assert dutyalloc.read_allocation("tiny", tmp_path / "plan.new-1" / "allocation.xlsx") == results[1].allocation


@pytest.mark.parametrize("number", [signal.SIGINT, *map(sweeps.slow, [signal.SIGTERM, signal.SIGHUP])])
def test_a_signal_after_the_search_still_writes_the_files(tmp_path, number):
    code = (
        "import os, dutyalloc; from dutyalloc.planner.output import plan; real = plan._contents\n"
        f"plan._contents = lambda *given: os.kill(os.getpid(), {int(number)}) or real(*given)\n"
        "dutyalloc.solve('tiny', lambda case, run: dutyalloc.Allocation(case, [-1] * 56), out='.')"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert set(contents(tmp_path)) == set(plan.FILES)


def test_closed_pipes_still_write_the_files(tmp_path):
    process = commands.start("solve", "tiny", "--iterations", 5, "--out", tmp_path)
    process.stdout.close()
    process.stderr.close()
    process.wait(timeout=300)
    assert json.loads((tmp_path / "result.json").read_text())["iterations"] == 5


def test_a_child_leaves_standard_input_alone_and_gets_its_own_group_on_windows(monkeypatch):
    with child.child() as process:
        assert process.call(lambda _: os.path.samestat(os.fstat(0), os.stat(os.devnull)), print, lambda: False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert child._deaf_to_ctrl_c() == {"creationflags": 0x200}


def test_a_name_with_emoji_makes_a_legal_sheet(tmp_path, results):
    case = results[0].case
    groups = tuple(replace(group, name="x" + "🚆" * 20 + group.name) for group in case.groups)
    dutyalloc.write_plan(dutyalloc.Allocation(replace(case, groups=groups), results[0].allocation.groups), tmp_path)
    titles = openpyxl.load_workbook(tmp_path / "allocation.xlsx").sheetnames[4:-1]
    assert len(set(titles)) == 3 and all(len(title.encode("utf-16-le")) <= 62 for title in titles)


def test_convert_keeps_a_date_s_time_and_says_what_it_leaves_out(tmp_path, clean):
    dutyalloc.write_case(clean, tmp_path / "old.xlsx")
    book = openpyxl.load_workbook(tmp_path / "old.xlsx")
    book.create_sheet("Allocation")["A1"] = "last year's"
    book["settings"]["C1"], book["settings"]["C2"] = "why", "agreed with the union"
    book["duties"]["P1"], book["duties"]["P2"] = "changed", dt.datetime(2026, 3, 2, 14, 30)
    book.save(tmp_path / "old.xlsx")
    said = commands.run("convert", "old.xlsx", "new", cwd=tmp_path).stderr
    assert "left out of new: the sheet 'Allocation'" in said and "left out of new: the column 'why'" in said
    assert ",2026-03-02 14:30:00" in (tmp_path / "new" / "duties.csv").read_text("utf-8")
    folder = sample.write(tmp_path / "folder", settings=sample.SETTINGS + "# agreed\n")
    (folder / "minutes.txt").touch()
    assert dutyalloc.read_case(folder).left_out == ("minutes.txt", "the comments in settings.toml")


def test_an_overrun_gets_a_note(tiny):
    assert "past its time limit" in dutyalloc.solve(tiny, lambda case, run: time.sleep(1.2), time_limit=0.01).notes[0]


def test_one_base_does_not_replace_a_plan_of_several(tmp_path):
    cases = dutyalloc.generate(bases=2, duties=60, groups=4, routes=4)
    results = dutyalloc.solve_bases(cases, iterations=5, workers=1)
    write_plan(results, tmp_path)
    write_plan(results, tmp_path)
    before = contents(tmp_path)
    assert len(before) == 4
    write_plan(results[1], tmp_path)
    for kind in ("csv", "xlsx"):
        assert contents(tmp_path)[f"allocation.earlier-1.{kind}"] == before[f"allocation.{kind}"]


def test_another_kind_of_report_is_kept(tmp_path, tiny):
    (tmp_path / "report.html").write_text("a comparison")
    write_plan(best_known(tiny), tmp_path)
    write_plan(best_known(tiny), tmp_path)
    assert [path.read_text() for path in tmp_path.glob("report.*.html")] == ["a comparison"]


def test_a_result_without_an_allocation_leaves_a_lone_workbook_alone(tmp_path, tiny):
    (tmp_path / "allocation.xlsx").write_text("edited")
    assert write_plan(Result(tiny, "mip", 0, "no_solution"), tmp_path) == [tmp_path / "partial" / "result.json"]


def signal_at_rename(monkeypatch, number, count):
    """Right after that many files have moved."""
    real, moved = os.replace, itertools.count(1)

    def replace(source, target):
        real(source, target)
        if source != target and next(moved) == count:
            signal.raise_signal(number)

    monkeypatch.setattr(os, "replace", replace)


@pytest.mark.parametrize("count", [1, 4, 7])
def test_ctrl_c_among_the_renames_waits_for_the_new_set(tmp_path, results, monkeypatch, count):
    write_plan(results[0], tmp_path)
    signal_at_rename(monkeypatch, signal.SIGINT, count)
    with pytest.raises(KeyboardInterrupt):
        write_plan(results[1], tmp_path)
    assert set(contents(tmp_path)) == set(plan.FILES)
    for name in (plan.TABLE, plan.WORKBOOK):
        assert dutyalloc.read_allocation("tiny", tmp_path / name) == results[1].allocation != results[0].allocation


@pytest.mark.parametrize("number", [signal.SIGTERM, sweeps.slow(signal.SIGHUP), sweeps.slow(signal.SIGKILL)])
def test_a_signal_never_leaves_a_case_without_its_settings(tmp_path, clean, number):
    code = (
        "import os, dutyalloc; real = os.replace\n"
        f"def kill(): os.kill(os.getpid(), {int(number)})\n"
        "os.replace = lambda old, new: real(old, new) or new.name != 'groups.csv' or kill()\n"
        "dutyalloc.write_case(dutyalloc.read_case('clean'), 'copy')"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == -number
    if number == signal.SIGKILL:
        with pytest.raises(InputError, match="expected a file duties"):
            dutyalloc.read_case(tmp_path / "copy")
    else:
        assert dutyalloc.read_case(tmp_path / "copy").fingerprint == clean.fingerprint
        assert not list((tmp_path / "copy").glob(".*"))


def test_runs_into_one_folder_take_turns(tmp_path, monkeypatch):
    real, seen = os.replace, []

    def replace(source, target):
        real(source, target)
        seen.append(threading.get_ident())
        time.sleep(0.002)

    monkeypatch.setattr(os, "replace", replace)
    sets = [{tmp_path / name: str(run) for name in "abc"} for run in range(8)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(write_files, sets))
    turns = [seen[:3], *(seen[at : at + 6] for at in range(3, 45, 6))]
    assert len(seen) == 45 and all(len(set(turn)) == 1 for turn in turns)
    assert list(contents(tmp_path).values()) in [[b"%d" % run] * 3 for run in range(8)]


def test_of_two_cases_for_one_folder_the_second_is_refused(tmp_path, clean, tiny):
    with ThreadPoolExecutor(2) as threads, holding(tmp_path / "out"):
        tries = {threads.submit(dutyalloc.write_case, case, tmp_path / "out"): case for case in (clean, tiny)}
        assert not wait(tries, timeout=0.2).done
    (written,) = (case for done, case in tries.items() if not done.exception())
    assert dutyalloc.read_case(tmp_path / "out").fingerprint == written.fingerprint


def test_the_report_plots_the_costliest_terms_and_lists_the_rest(tmp_path):
    names = [f"m{at:02}" for at in range(12)]
    duties = sample.joined(
        [*row, *(more if number else [f"measure:{name}" for name in names])]
        for number, row in enumerate(sample.rows(sample.DUTIES))
        for more in [[str(number**2)] * 12]
    )
    folder = sample.write(tmp_path / "case", duties)
    weights = "".join(f"{name},equal,{10**6 * (at + 1)}\n" for at, name in enumerate(names))
    (folder / "measures.csv").write_text("measure,prefer,weight\n" + weights)
    write_plan(dutyalloc.Allocation(dutyalloc.read_case(folder), [0, 0, 1, 1]), tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert re.findall(r"share of (m\d\d)", page) == names[4:] and page.count("<img") == 8
    rest = page.partition("The shares without a plot")[2].partition("</table>")[0]
    assert re.findall(r"m\d\d", rest) == names[:4]
    assert re.findall(r">([\d.]+)<", rest)[-3:] == ["7.50", "2.50", "12.50"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["--version"], ["cases"]])
def test_output_to_a_full_disk_is_one_line(arguments):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*commands.COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "error: cannot write the output: No space left on device\n")


def test_ctrl_c_while_the_libraries_load_is_one_line(tmp_path):
    (tmp_path / "numpy.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)")
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background ignores it
    done = commands.run_apart("cases", status=130, env=os.environ | {"PYTHONPATH": str(tmp_path)}, preexec_fn=heeding)
    assert done.stderr == "interrupted\n"
