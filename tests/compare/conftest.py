from dataclasses import replace
from types import SimpleNamespace

import pytest

from dutyalloc import Bound, Result, Score
from dutyalloc.cases.best_known import Record
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.compare.comparison import Comparison
from dutyalloc.compare.design import Entry
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.snapshots import Trial
from dutyalloc.runs.result import Improvement, SolverState
from dutyalloc.runs.stop import Stop


def _result(case, label, seed, objective, states):
    """It halves its objective after a tenth of its second. None is a run with duties left over."""
    last = Score(objective or 1.0, 0 if objective else 3, 0.0, 0.0, "rules")
    history = Improvement(0.01, 1, replace(last, objective=2 * last.objective)), Improvement(0.1, 2, last)
    result = Result(case, label, seed, "time_limit", SimpleNamespace(score=last), 1.0, 2, history=history)
    return replace(result, solver_history=tuple(SolverState(*state) for state in states))


@pytest.fixture
def made_up(tiny):
    """A comparison from `{case: {method: objectives}}`, and `{case: (record, bound)}` for the cases that have those.

    `solvers` gives methods a solver's history, and a checkpoint before their last improvement.
    """

    def build(objectives, records=None, solvers={}):  # noqa: B006
        trials, references = [], []
        for name, by_method in objectives.items():
            case = replace(tiny, name=name)
            for label, own in by_method.items():
                entry = Entry(label, None, Stop(time_limit=1), tuple(range(1, len(own) + 1)))
                states = solvers.get(label, ())
                entry = replace(entry, checkpoints=(0.05,) if states else ())
                trials += [Trial(entry, _result(case, label, *run, states)) for run in zip(entry.seeds, own)]
            best = min((value for own in by_method.values() for value in own if value), default=None)
            reference = Reference(case, FEASIBLE, True, (), None, best, best)
            if records and name in records:
                stored, bound = records[name]
                reference = replace(
                    reference,
                    bounds=(Bound(bound, 0, 0.0, True, "record's"),),
                    best_known=min(best or stored, stored),
                    record=Record(name, "rules", "", "", stored, 0, 0.0, bound),
                )
            references.append(reference)
        return Comparison(trials, references)

    return build


@pytest.fixture
def many(made_up):
    """24 cases, on which seven methods come in the same order, but for the last, which never succeeds."""
    factors = {"hybrid": 1.001, "tabu": 1.01, "tabu+lp": 1.02, "anneal": 1.1, "mip+tabu": 1.3, "thesis": 10}
    sizes = {f"rail-{100 * number}-planted": 12_345.678 * number**1.5 for number in range(1, 25)}
    objectives = {
        case: {method: [size * (factor + run / 700) for run in range(3)] for method, factor in factors.items()}
        | {"mip": [None] * 3}
        for case, size in sizes.items()
    }
    return made_up(objectives, {case: (size, 0.9 * size) for case, size in sizes.items()})
