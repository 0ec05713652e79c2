"""Is `mip` a fair baseline? Run it beside plain CBC and HiGHS on the exported model, for the same time.

    python scripts/plain_solvers.py [SECONDS [SEED]]

It needs the program cbc. The plain solvers get the best level for nothing, and `mip` has to find it in its time.
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import highspy

import dutyalloc
from dutyalloc import Watcher, compare
from dutyalloc.compare.design import Entry, Experiment
from dutyalloc.compare.experiment import seeds_from
from dutyalloc.display.numbers import figure
from dutyalloc.display.tables import Table, markdown
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.methods import resolve

SIZES = (("rail", 80), ("rail", 140), ("rail", 250), ("bus", 80), ("bus", 160), ("bus", 300))
RUNS = 3  # of `mip`; the plain solvers take no seed


def by_cbc(case: dutyalloc.Case, model: Path, seconds: float) -> float:
    solution = model.with_suffix(".sol")
    command = ["cbc", str(model), "sec", str(seconds), "solve", "solution", str(solution)]
    subprocess.run(command, check=True, capture_output=True)
    return objective_in(case, solution)


def by_highs(case: dutyalloc.Case, model: Path, seconds: float) -> float:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", seconds)
    highs.readModel(str(model))
    highs.run()
    solution = model.with_suffix(".sol")
    highs.writeSolution(str(solution), 0)
    return objective_in(case, solution)


def objective_in(case: dutyalloc.Case, solution: Path) -> float:
    """By our scorer; infinite if the solver found no allocation."""
    try:
        return dutyalloc.read_allocation(case, solution).score.objective
    except dutyalloc.InputError:
        return math.inf


def by_mip(case: dutyalloc.Case, seconds: float, polish: bool, runs: int) -> list[float]:
    entry = Entry("mip", resolve("mip", {"polish": polish}), Stop(seconds), seeds_from(runs))
    frame = compare.run_experiment(Experiment([case], [entry], bounds=[]), 1, None, None, Watcher(), False).to_frame()
    return list(frame["objective"].where(frame["success"], math.inf))


def main(seconds: float = 5, seed: float = 7100) -> None:
    table = Table(
        f"Objectives after {seconds:g} s", ["case", "mip, mean", "mip, worst", "polish=false", "CBC", "HiGHS"]
    )
    for number, (style, duties) in enumerate(SIZES):
        case = dutyalloc.generate(style=style, duties=duties, groups=max(3, duties // 45), seed=int(seed) + number)
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "model.mps")
            dutyalloc.write_model(case, model)
            plain = [by_cbc(case, model, seconds), by_highs(case, model, seconds)]
        ours = by_mip(case, seconds, polish=True, runs=RUNS)
        objectives = [sum(ours) / RUNS, max(ours), *by_mip(case, seconds, polish=False, runs=1), *plain]
        cells = [figure(objective, 0) if math.isfinite(objective) else "none" for objective in objectives]
        table.rows.append([f"{style}, {duties} duties", *cells])
    print(markdown(table))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
