import subprocess

import commands
import pytest
from oracle import Oracle, figures

from dutyalloc import InputError, write_case
from dutyalloc.models.exchange import read_solution


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(("seed", "strong"), [(5, []), (6, ["--strong"]), (12, [])])
def test_cbc_solves_the_export_and_its_solution_comes_back(tmp_path, seed, strong, suffix):
    cbc, oracle = commands.program("cbc"), Oracle(seed, duties=7, groups=3, routes=4)
    write_case(oracle.case, tmp_path / "case")
    commands.run("export", tmp_path / "case", tmp_path / f"model.{suffix}", *strong)
    subprocess.run(
        [cbc, f"model.{suffix}", "solve", "solution", "cbc.sol"], cwd=tmp_path, check=True, capture_output=True
    )
    optimum = oracle.optimum()
    assert figures(read_solution(oracle.case, tmp_path / "cbc.sol").score) == pytest.approx(optimum)
    assert float((tmp_path / "cbc.sol").read_text().splitlines()[0].split()[-1]) == pytest.approx(optimum[2], abs=1e-4)
    checked = commands.run_json("check", tmp_path / "case", tmp_path / "cbc.sol", status=int(optimum[1] > 0))
    assert checked["objective"] == pytest.approx(optimum[2])


VALUES = {"x_0_0": "1", "x_0_1": "-0", "x_1_1": "9.9999999e-01", "left_2": "1", "x_3_0": "1", "size_0": "2"}


@pytest.mark.parametrize(
    "line", ["{} {}", '<variable name="{}" index="3" value="{}"/>', "{}      {} \t(obj:0)", " 12 {}  *  {}  0  1"]
)
def test_solution_files_of_gurobi_cplex_scip_and_glpk(tmp_path, clean, line):
    (tmp_path / "a.sol").write_text(
        "\n".join(["# Objective value = 1", *(line.format(*item) for item in VALUES.items())])
    )
    assert read_solution(clean, tmp_path / "a.sol").groups.tolist() == [0, 1, -1, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x_0_0": "0.5"}, "0 or 1"),
        ({"x_0_1": "1"}, "two places"),
        ({"left_2": "0"}, "does not place"),
        ({"x_9_0": "1"}, "not in the model"),
    ],
)
def test_a_solution_that_is_no_allocation(tmp_path, clean, change, message):
    (tmp_path / "a.sol").write_text("\n".join(f"{name} {value}" for name, value in (VALUES | change).items()))
    with pytest.raises(InputError, match=message):
        read_solution(clean, tmp_path / "a.sol")


def test_of_several_cplex_starts_the_first_is_read(tmp_path, clean):
    starts = [
        "".join(f'<variable name="{name}" index="3" value="{value}"/>\n' for name, value in values.items())
        for values in (VALUES, VALUES | {"x_0_0": "0", "x_0_1": "1"})
    ]
    text = "".join(f"<CPLEXSolution>\n{start}</CPLEXSolution>\n" for start in starts)
    (tmp_path / "a.mst").write_text(f"<CPLEXSolutions>\n{text}</CPLEXSolutions>")
    assert read_solution(clean, tmp_path / "a.mst").groups.tolist() == [0, 1, -1, 0]
