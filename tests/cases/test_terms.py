"""A new kind of work is a new entry in the list of terms: all else must handle it as it stands."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sweeps
from oracle import Oracle, figures

from dutyalloc import Allocation, Case, solve
from dutyalloc.cases.placement import most_placed
from dutyalloc.cases.score import Level
from dutyalloc.cases.terms import Term
from dutyalloc.heuristics.state import Search, cost_unit
from dutyalloc.models.bounds.dual import Dual
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.mip import CpSat, Mip
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


class WithMoreTerms(Oracle):
    """Whole and fractional amounts, by time and by duties, with any costs above and below."""

    def __init__(self, seed, **shape):
        super().__init__(seed, **shape)
        draw, self.more = random.Random(seed), []
        for number, step in enumerate((1, 1, 0.25)):
            amounts = np.array([step * draw.randint(0, 5) for _ in self.duties])
            above, below = draw.choice([(0, 40), (40, 0), (40, 40), (10, 70), (70, 10)])
            self.more.append(Term(f"m{number}", "measure", amounts, draw.random() < 0.3, above, below))
        more = self.more

        class Extended(Case):
            def list_terms(self):
                return [more[0], *super().list_terms(), *more[1:]]

        self.case = Extended(**vars(self.case))

    def _of_group(self, index, members):
        fits, unfairness, excess = super()._of_group(index, members)
        for term in self.more:
            sizes = [duty["length"] if term.by_time else 1 for duty in self.duties]
            share = Fraction(sum(sizes[at] for at in members), sum(sizes))
            if self.target == "equal":
                share = Fraction(1, len(self.groups))
            surplus = sum(term.amounts[at] for at in members) - float(share) * term.amounts.sum()
            unfairness += max(term.above * surplus, -term.below * surplus)
        return fits, unfairness, excess


@sweeps.seeds(25, quick=5)
def test_the_scorer_the_models_the_bounds_and_the_search_agree_with_brute_force(seed):
    oracle = WithMoreTerms(seed)
    case, optimum = oracle.case, oracle.optimum()
    for method in (Mip(), Mip(strong=True), CpSat()):
        run = Run(case, Stop(time_limit=60))
        method.solve(case, run)
        assert figures(run.best.score) == pytest.approx(optimum, abs=2 if method == CpSat() else 1e-5)
        assert run.bound.value <= optimum[2]
    bound = Lagrangian(case, Level(*optimum[:2]))
    dual = Dual(bound, bound.possible)
    assert dual.bounds(dual.ascend(np.zeros(len(bound.scale)), 0.01, 40, lambda: False)).min() <= optimum[2]
    found = solve(case, iterations=600, workers=1)
    assert figures(found.score) == pytest.approx(oracle.score(found.allocation.groups.tolist()))


@pytest.mark.parametrize("seed", range(8))
def test_the_search_values_and_estimates_them(seed):
    case = WithMoreTerms(seed, duties=40, groups=3, places=9).case
    where = most_placed(case)
    assert Search(case, where, 0).state.now[0] * cost_unit(case) == pytest.approx(
        Allocation(case, where).score.objective, rel=1e-5
    )
