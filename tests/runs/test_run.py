import io
import os

import openpyxl
import pytest

from dutyalloc import Allocation, Bound, InputError, Score, solve
from dutyalloc.cases.files.writing.output import workbook_bytes
from dutyalloc.cases.files.writing.saving import OutputError, write_files
from dutyalloc.cases.placement import most_placed
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop, Target


def test_a_target_is_a_level_and_an_objective():
    target = Target(100, leftover=2)
    verdicts = [
        target.met_by(Score(objective, leftover, 0, 0, "rules"))
        for objective, leftover in [(100, 2), (101, 2), (0, 3), (999, 1)]
    ]
    assert verdicts == [True, False, False, True]


def test_a_gap_needs_the_same_level_and_optimal_needs_that_level_proven(tiny):
    run = Run(tiny, Stop(iterations=1))
    run.report(Allocation(tiny, [-1] * 56))
    run.prove(Bound(0.0, 0, 0.0, True, "quick"))
    assert run.bound is None
    run.prove(Bound(0.0, 56, 0.0, False, "quick"))
    assert (run.bound.gap(run.best.score), run.status) == (0, "stopped")


def test_a_users_method_is_counted_scored_and_repaired(tiny):
    def shuffle(case, run):
        while not run.should_stop():
            run.report(Allocation(case, most_placed(case, run.iterations)))

    result = solve(tiny, shuffle, iterations=25)
    assert (result.iterations, result.status, result.score.excess) == (25, "stopped", 0)
    ranks = [at.score.rank for at in result.history]
    assert ranks == sorted(set(ranks), reverse=True)


def test_outcomes_of_a_method_that_goes_wrong(tiny):
    assert solve(tiny, lambda case, run: None).status == "no_solution"
    broken = solve(tiny, lambda case, run: Allocation(case, [0] * 56))
    assert (broken.status, broken.allocation) == ("failed", None)
    assert "breaks a hard rule" in broken.error


@pytest.mark.parametrize(
    "options",
    [{"time_limit": 0}, {"time_limit": float("nan")}, {"iterations": 1.5}, {"seed": -1}, {"workers": 0},
     {"target": "x"}, {"method": "tabo"}, {"priority": "both"}, {"warm_start": "nothing.csv"},
     {"parameters": {"tenur": 1}}, {"method": "thesis", "parameters": {"selection": "best"}},
     {"method": "no_such_module:f"}],
)  # fmt: skip
def test_bad_arguments(tiny, options):
    with pytest.raises(InputError):
        solve(tiny, **options)


def test_files_are_replaced_together_or_not_at_all(tmp_path, monkeypatch):
    write_files({tmp_path / "a": "old", tmp_path / "b": "old"})
    outcomes = iter([None, OSError(28, "No space left on device")])

    def fsync(_):
        if error := next(outcomes):
            raise error

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OutputError, match="No space left"):
        write_files({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


def test_sheet_titles_are_made_legal_and_distinct():
    content = workbook_bytes([(name, [["a"]]) for name in ("a/b", "A:B", "x" * 40, "x" * 41)])
    assert openpyxl.load_workbook(io.BytesIO(content)).sheetnames == ["a_b", "A_B (2)", "x" * 31, "x" * 24 + " (2)"]
