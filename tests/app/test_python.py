"""What the commands do, from Python."""

import inspect
import re
from dataclasses import replace

import commands
import pytest
from matplotlib.figure import Figure
from oracle import Oracle, figures

import dutyalloc
from dutyalloc import Allocation, Case, InputError


@pytest.fixture(scope="module")
def result(tiny):
    return dutyalloc.solve(tiny, iterations=300, workers=1)


def test_the_manual_s_own_constraint_holds_in_its_solution():
    section = (commands.ROOT / "docs" / "python.md").read_text("utf-8").partition("## A constraint of your own")[2]
    names = {}
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names)
    rows = names["allocation"].to_frame()
    assert rows[rows["duty"] == names["duty"]]["group"].is_unique
    assert not names["allocation"].hard_faults and names["allocation"].score.level == (0, 0)


@pytest.mark.parametrize("seed", range(6))
def test_a_built_model_solves_to_the_optimum_and_gives_nothing_without_a_solution(seed):
    import pulp

    oracle = Oracle(seed)
    model = dutyalloc.build_model(oracle.case, strong=bool(seed % 2))
    with pytest.raises(InputError, match="no solution"):
        model.allocation()
    model.problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    allocation = model.allocation()
    assert figures(allocation.score) == pytest.approx(oracle.optimum())
    chosen = [model.x[key] for key in allocation.to_frame().itertuples(index=False, name=None)]
    assert [variable.varValue for variable in chosen] == pytest.approx([1] * len(chosen))
    model.problem += chosen[0] >= 2
    model.problem.solve(pulp.HiGHS(msg=False))
    with pytest.raises(InputError, match="no solution"):
        model.allocation()


@pytest.mark.parametrize("seed", range(10))
def test_a_case_goes_to_frames_and_back(seed, clean):
    for case in (Oracle(seed).case, clean):
        assert Case.from_frames(**case.to_frames()).fingerprint == case.fingerprint


def test_shares_are_tidy_and_add_up(clean):
    shares = Allocation(clean, [0, 1, -1, 0]).shares().set_index(["group", "term"])
    assert shares.loc["B", "a_work"][["actual", "kind"]].tolist() == [240, "category"]
    assert shares.loc["A", "route:Ut-Asd"][["actual", "fair", "cost"]].tolist() == [5, 3, 300]
    assert len(shares) == 2 * 5


def test_a_result_stands_for_its_allocation_and_its_score(tiny, result, tmp_path):
    again = dutyalloc.solve(tiny, warm_start=result, target=result, workers=1)
    assert (again.allocation, again.iterations) == (result.allocation, 0)
    assert dutyalloc.solve(tiny, lambda case, run: result).allocation == result.allocation
    quick = dutyalloc.lower_bound(tiny, "quick", at=result)
    assert quick.level == result.score.level
    assert quick.gap(result) == pytest.approx(1 - quick.value / result.score.objective)
    assert dutyalloc.check_allocation(result, against=again)["moved"] == []
    nothing = replace(result, allocation=None)
    for call in (
        lambda: dutyalloc.solve(tiny, warm_start=nothing),
        lambda: dutyalloc.solve(tiny, target=nothing),
        lambda: dutyalloc.plot_shares(nothing),
    ):
        with pytest.raises(InputError, match="that has one"):
            call()


def test_a_plan_is_written_for_a_result_or_an_allocation_but_never_over_its_case(tiny, result, tmp_path):
    for name, plan in (("result", result), ("allocation", result.allocation)):
        files = dutyalloc.write_plan(plan, tmp_path / name)
        assert (
            len(files) == 4
            and dutyalloc.read_allocation(tiny, tmp_path / name / "allocation.xlsx") == result.allocation
        )
    *_, report = dutyalloc.write_plan(Allocation(tiny, [0] * 56), tmp_path / "broken")
    assert "Broken hard rules" in report.read_text("utf-8")
    dutyalloc.write_case(tiny, tmp_path / "allocation.xlsx")
    with pytest.raises(InputError, match="is an input"):
        dutyalloc.solve(tmp_path / "allocation.xlsx", time_limit=3600, out=tmp_path)


def test_generate_diagnose_and_the_list_of_cases(tiny):
    assert dutyalloc.generate("tiny").fingerprint == tiny.fingerprint
    assert [case.base for case in dutyalloc.generate(duties=90, bases=2)] == ["B01", "B02"]
    assert dutyalloc.diagnose(tiny) == []
    assert dutyalloc.diagnose("utrecht-2008-like")[0].kind == "rule"
    assert {"case": "tiny", "duties": 56}.items() <= dutyalloc.bundled_cases()[2].items()


def test_solve_names_the_options_of_solve_bases():
    one, several = (
        list(inspect.signature(f).parameters.values())[1:] for f in (dutyalloc.solve, dutyalloc.solve_bases)
    )
    assert one == several


def test_reprs_are_short_and_results_are_tables_in_a_notebook(tiny, result):
    for item in (tiny, tiny.duties, tiny.groups, tiny.terms, result, result.allocation, result.bound, result.score):
        assert len(repr(item)) < 200
    for item in (result, result.allocation, result.score):
        assert f"<td>{result.score.objective:,.8g}</td>" in item._repr_html_()
    assert "&lt;b&gt;" in replace(result, method="<b>")._repr_html_()


def test_each_plot_draws_on_the_axes_that_it_is_given(tiny, result):
    comparison = dutyalloc.benchmark(tiny, ["thesis"], runs=2, iterations=2000, bounds=["quick"], workers=1)
    for name in ("convergence", "objectives", "profile", "waits", "shares"):
        axes = Figure().subplots()
        assert getattr(dutyalloc, f"plot_{name}")(result if name == "shares" else comparison, ax=axes) is axes
        assert axes.lines
    dots = dutyalloc.plot_shares(result, "a_work", Figure().subplots()).collections[1].get_offsets()[:, 0]
    actual = result.allocation.shares().query("term == 'a_work'")["actual"]
    assert dots.tolist() == pytest.approx((100 * actual / result.allocation.parts.rule_totals[:, 0]).tolist())
