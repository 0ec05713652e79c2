"""The tabu search's loop: iterations of swaps, and between them the other kinds of move."""

from dutyalloc.heuristics.kernels.arrays import OVERFILL, Problem, State, whole
from dutyalloc.heuristics.kernels.chance import pick
from dutyalloc.heuristics.kernels.prices import Climate, adapt_prices
from dutyalloc.heuristics.kernels.tabu.block import Block
from dutyalloc.heuristics.kernels.tabu.chains import Chains
from dutyalloc.heuristics.kernels.tabu.memory import FAILED, ITERATION, Memory
from dutyalloc.heuristics.kernels.tabu.mending import mend
from dutyalloc.heuristics.kernels.tabu.pairs import Pairs, swap_pairs
from dutyalloc.heuristics.kernels.tabu.sizes import REPAIRS, offer_duties, resize, start_afresh
from dutyalloc.heuristics.kernels.tabu.swaps import GROUPS_PER_ITERATION, iterate
from dutyalloc.runs.compiled import kernel

PAIRS_EVERY = 4  # iterations between two rounds of swapping pairs
MENDS = 2  # rounds of mending in an iteration
TURNS_PER_PRICE = 6  # that each group gets between two changes of the prices
PATIENCE = 1000  # after so many changes of sizes in vain, they are tried half as often


@kernel
def search(
    problem: Problem,
    state: State,
    block: Block,
    memory: Memory,
    chains: Chains,
    pairs: Pairs,
    climate: Climate,
    iterations: int,
) -> None:
    """Run so many iterations in one climate. `state.best` keeps the best allocation."""
    start_afresh(problem, state, block)
    temperature = climate.temperature
    no_focus = (whole(0), whole(0))
    adapt_every = TURNS_PER_PRICE * max(len(memory.order), GROUPS_PER_ITERATION) // GROUPS_PER_ITERATION
    end = memory.counts[ITERATION] + iterations
    while memory.counts[ITERATION] < end:
        offer_duties(problem, state, block, memory, chains, climate)
        iterate(problem, state, block, memory, chains, temperature, no_focus)
        if pairs.tries and memory.counts[ITERATION] % PAIRS_EVERY == 0:
            swap_pairs(problem, state, block, memory, chains, pairs, temperature)
        for _ in range(MENDS):
            if state.now[OVERFILL]:
                mend(problem, state, block, memory, chains, temperature)
        if memory.counts[ITERATION] % adapt_every == 0:
            adapt_prices(problem, state, climate)
        has_time = memory.counts[ITERATION] + REPAIRS <= end
        if climate.resizing and has_time and pick(state, memory.counts[FAILED] + PATIENCE) < PATIENCE:
            resize(problem, state, block, memory, chains, temperature)
