"""The constants that the searches were tuned to. Those that are compiled in stand at the top of their kernels."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cooling:
    ends: tuple[float, ...] = (0, 1 / 256, 1 / 16, 1)  # of the coolings, as shares of the budget
    warm_from: float = 0.6  # the first cooling skips its hot part, or it would melt the start
    levelled_off: float = 0.95  # where the second cooling gains less on the first, time buys less than luck does,
    restarts: int = 8  # so the last cooling gives way to this many shorter ones

    # A cooling has three parts: the search proper, settling within the rules, and polishing the best.
    phases: tuple[float, ...] = (0, 0.85, 0.97, 1)
    temperatures: tuple[float, ...] = (2.0, 0.5, 0.1, 0.05)  # at those points, in typical steps
    typical_step: float = 0.14  # what a good move costs, as a share of a duty's distance from the mean duty
    # The scale is also at most the best objective's mean per group and term. That nears 0 on a rugged case, so a
    nearest_step: float = 0.06  # cooling begins at no less than this share of the distance between neighbouring duties,
    neighbours: int = 1000  # in a sample of so many,
    coldest: float = 1e-6  # and ends at no less than this share of where it began
    few_duties: int = 900  # a smaller case has fewer moves to choose from, so it freezes at a higher temperature:
    small_case_heat: tuple[float, ...] = (0.5, 0.3, 0, 0)  # few_duties / duties, to these powers, times as high

    replanning_heat: tuple[float, ...] = (1.5, 1, 1, 1)  # the few moves that are kept each gain much, and freeze early

    held_until: float = 0.8  # in a cooling at given sizes: the groups may change them after this phase
    resizing_from: float = 0.9  # compound moves; any earlier, they pass on what the cooling gains anyway

    # The price of a unit of excess, in typical steps.
    first_price: float = 3
    lowest_price: float = 0.01
    highest_price: float = 1e5  # also the price while polishing
    highest_kept_price: float = 100  # from one cooling to the next
    price_decay: float = 0.995  # while a rule is kept; settling has none
    shared_rise: float = 1.04  # of the one price of a rule that cannot be met, while its excess is above the best
    settling_rise: float = 1.1
    away_step: float = 1.03  # of the price of a move while replanning: up above the limit, and down within it

    # The least price of a duty above a cell's places, in temperatures. Places harden while the search is still warm
    # enough to make up for what mending them costs.
    place_phases: tuple[float, ...] = (0, 0.5, 0.75, 0.92)
    place_prices: tuple[float, ...] = (2, 4, 30, 1000)

    # Iterations between two looks at the clock.
    first_batch: int = 5
    batch_growth: int = 16  # one more for every so many that are done
    widest_batch: int = 300  # or one for every two duties
    fewest_batches: int = 200  # in a run of a given number of iterations


@dataclass(frozen=True)
class Matching:
    pairs_per_duty: int = 30  # in the sample that matches are looked for in
    most_units: int = 3  # by which the two pairs of a match differ
    most_rounds: int = 40  # in each, every pair looks for a match at each distance
    lookups_per_duty: int = 800  # in all rounds together, at most
    single_step: int = 2  # units; a match that falls into two swaps of no more than this is left to them
    least_yield: float = 1e-3  # matches per lookup; with fewer, as where duties have many routes, pairs do not pay
    tries: int = 3000  # matches in a round of the search, at most


@dataclass(frozen=True)
class LevelSearch:
    """Prices and temperatures are in units of excess, and fall from the first figure to the second."""

    steps: int = 10  # in a cooling
    tries_per_duty: int = 40  # in a step
    temperatures: tuple[float, float] = (0.15, 0.004)  # while no duty may be dropped
    away_prices: tuple[float, float] = (1.0, 0.002)  # of moving a start's duty, so that the best exchanges come first
    away_heat: float = 0.08  # the temperature then, as a share of that price
    leftover_prices: tuple[float, float] = (0.1, 0.01)  # of dropping a duty, while groups are held to least sizes
    leftover_heat: tuple[float, float] = (0.3, 0.1)
    length_discounts: tuple[float, ...] = (0, 0.3, 0.6)  # off that price, per hour above the limit; a cooling draws one
    share_weights: tuple[float, ...] = (1, 100)  # of an excess in duties against one in hours; a cooling draws one
    least_worth: float = 0.1
    shrinking: float = 0.3  # the chance that one group's least size is lowered when another's is raised
    squeezing: float = 0.15  # the chance that a cooling goes on from the best allocation, and tries no other sizes
    squeezing_effort: float = 8  # times as long as the others

    patience: int = 8  # coolings without a better level
    resizing_patience: int = 30  # the same, for coolings that try other sizes
    # Shares of the time. Fairness gets the rest.
    least_time: float = 0.05  # while the level is not proven
    usual_time: float = 0.15
    most_time: float = 0.5  # while every cooling still improves it


@dataclass(frozen=True)
class Hybrid:
    """Lengths are shares of the budget."""

    first_length: float = 0.015  # of the first trials, and of the dives in each round
    root_length: float = 0.15  # the first prices and the first dive get twice this at most, and rating known sizes half
    last_length: float = 0.7  # at least, for the last cooling
    unexplained: float = 0.25  # of the first result; where the relaxation misses more, time buys more than trials do
    noise: float = 0.02  # where two trials differ by more than the relaxation says and this, later ones are longer:
    growth: float = 2.0  # this many times
    pairs_per_second: int = 45_000  # duties x groups; with more, the first dive would not end in its share
    fresh_dives: int = 2  # in the first round; the others are around the best sizes so far
    dives: int = 12  # in a round, at most
    dive_iterations: int = 100  # in a trial, for each dive of its round, where the budget is in iterations
    iterations: int = 100  # for each duty: the budget where there is none
    small_search: float = 0.2  # on a small case, where re-splits and HiGHS get the rest
    resplit_time: float = 0.2  # of what is left then, at most
    solver_time: float = 0.85  # of what is left after that, so that a late solver does not make the run late
    least_solver_seconds: float = 2  # in less, it would hardly have started
    small_seconds: float = 20  # what stands for the time left, without a limit
    resplit_duties: int = 23  # of two groups, at most; each more doubles the time
    resplit_pace: float = 1.5e7  # splits in a second, with up to 16 terms; none takes longer than a second


COOLING, MATCHING, LEVEL, HYBRID = Cooling(), Matching(), LevelSearch(), Hybrid()
