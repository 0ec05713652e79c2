"""The search for the best level, which ignores fairness: annealing on the excess alone."""

from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.compiled import inlined, kernel
from dutyalloc.heuristics.kernels.moves import EXCESS, LEFTOVER, TOLERANCE, Problem, State, nobody, pick, pool


@inlined
def _likely_culprit(p: Problem, s: State) -> int:
    group = pick(s, pool(p))
    for _ in range(3):
        if not s.excess[group]:
            group = pick(s, pool(p))
    return group


@kernel
def search(p: Problem, s: State, tries: int, temperature: float, least_leftover: int, least_excess: float) -> None:
    """Never leaves more duties over. Whenever the excess is as low as it has been, one more duty is placed."""
    moves.recount(p, s)
    for _ in range(tries):
        if s.record[LEFTOVER] <= least_leftover and s.record[EXCESS] <= least_excess + 10 * TOLERANCE:
            return
        a, b, day, kind = (_likely_culprit(p, s), pick(s, pool(p) + (s.now[LEFTOVER] > 0)), pick(s, 7), pick(s, 8))
        if kind == 0 or (kind < 3 and b == pool(p)):
            a, b = b, a
        i = moves.any_held(p, s, a, day)
        j = nobody(p) if kind < 2 else moves.any_held(p, s, b, pick(s, 7) if kind == 2 else day)
        if i == nobody(p) or (j == nobody(p) and b == pool(p)) or not moves.allowed(p, s, i, a, j, b):
            continue
        if a == pool(p) and j == nobody(p):
            take = not moves.has_extra_excess(s)
        else:
            take = moves.excess_change(p, s, i, a, j, b) < temperature * moves.exponential(s)
        if take:
            moves.make_move(p, s, i, a, j, b)
