"""What cannot work in a case, and the changes that cure it. Every cure is verified on the changed case."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import ALL_RULES, CREW
from dutyalloc.cases.memory import remembered
from dutyalloc.cases.parts import RULES, clock
from dutyalloc.cases.placement import most_placed
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.models.counting import level_floor, most_allowed, room_for
from dutyalloc.planner.diagnosis.crew_cures import more_people, too_few_people, worst_peak
from dutyalloc.planner.diagnosis.finding import NOT_PROVEN, Finding
from dutyalloc.planner.diagnosis.judge import Judge
from dutyalloc.planner.diagnosis.place_cures import by_a_window, cure_places
from dutyalloc.planner.diagnosis.rule_cures import (
    FEW_GROUPS,
    Easing,
    Limit,
    crew_limits,
    groups_under,
    needs,
)
from dutyalloc.planner.words import RULE_NAMES, duties_counted, limit_text
from dutyalloc.runs.result import GIVEN, Result

FIRST_SHARE = 0.5  # of the time, for deciding whether the case can be met; the rest is for the cures


def diagnose(case: Case, seconds: float, unmet: bool = False) -> list[Finding]:
    """Empty only if an allocation is found that places every duty within the rules. `unmet` says that none does."""
    judge, (findings, placed) = Judge(seconds), cure_places(case)
    cured = placed.case
    met, best = judge.verdict(cured, placed.groups, FIRST_SHARE, unmet and not findings)
    if met:
        _verify(best)
        return [_with_alternative(case, findings[0], judge)] if len(findings) == 1 else findings
    easing = Easing(cured, best, judge)
    best, raised = easing.ease(), easing.raised()
    _verify(Allocation(easing.cured(), best.groups))
    rules = sorted({limit.rule for limit in raised})
    for rule in rules:
        problem = _problem(cured, rule, met is False, alone=len(rules) == 1)
        if cured is not case:
            problem = f"Once every duty has a place: {problem}"
        kind = "rule" if met is False else NOT_PROVEN
        if rule == CREW:
            findings.append(_crew_finding(cured, best, kind, problem))
        else:
            findings.append(_rule_finding(cured, best, rule, kind, problem))
    return findings


@remembered
def findings_for(result: Result) -> list[Finding]:
    """Why a result leaves duties over or breaks a rule, in a small share of the time that it took."""
    if result.score is None or result.score.level == FEASIBLE or result.status == "interrupted":
        return []
    if result.method == GIVEN and level_floor(result.case) == FEASIBLE:
        return []  # the edit is the likelier cause, and `check` tells if it is the case
    return diagnose(result.case, min(max(result.seconds / 10, 1), 5), unmet=result.level_proven)


def _verify(allocation: Allocation) -> None:
    if allocation.hard_faults or allocation.score.level != FEASIBLE:
        raise RuntimeError(f"the cures for {allocation.case.name} do not cure it; please report this")


def _with_alternative(case: Case, finding: Finding, judge: Judge) -> Finding:
    if finding.kind != "shortage" or (alternative := by_a_window(case)) is None:
        return finding
    cure, changed = alternative
    problem = f"{finding.problem} Other groups have free places, but their windows do not admit these duties."
    where = most_placed(changed)
    cures_too = (where >= 0).all() and judge.verdict(changed, where, FIRST_SHARE).met
    return replace(finding, problem=problem, cure=f"{finding.cure}; or {cure}" if cures_too else finding.cure)


def _rule_finding(case: Case, best: Allocation, rule: int, kind: str, problem: str) -> Finding:
    """If few groups need more than the base's limit, limits of their own come first, and the base's second."""
    name = RULES[rule]

    def setting(value: Fraction) -> Any:
        return float(value) if rule else clock(float(value))

    def text(value: Fraction) -> str:
        return f"{float(value):g}%" if rule else clock(float(value))

    shared = needs(case, best, Limit(rule, own=False))
    own = needs(case, best, Limit(rule, own=True))
    of_base = max(shared.values(), default=None)
    rules = {name: setting(of_base)} if of_base and not own else {}
    are_few = len(shared) <= FEW_GROUPS and len(shared) < len(groups_under(case, Limit(rule, own=False)))
    cures, changes = [], []
    if of_base and not are_few:
        cures.append(f"raise {name} to at least {text(of_base)}")
        changes.append({name: setting(of_base)})
    for index, value in ((shared if are_few else {}) | own).items():
        group = case.groups[index].name
        action = f"raise group {group}'s own {name} to" if index in own else f"give group {group} its own {name} of"
        cures.append(f"{action} at least {text(value)}")
        changes.append({"group": group, name: setting(value)})
    cure = ", and ".join(cures)
    if of_base and are_few and not own:
        cure += f"; or raise {name} to at least {text(of_base)} for the whole base"
    return Finding(kind, problem, cure, rules, changes, name)


def _crew_finding(case: Case, best: Allocation, kind: str, problem: str) -> Finding:
    crews = {index: int(crew) for limit in crew_limits(case) for index, crew in needs(case, best, limit).items()}
    as_it_is = Allocation(case, best.groups)
    crowded = as_it_is.parts.excess[:, CREW].argmax()
    if as_it_is.score.crowding and not too_few_people(case):
        problem += f" In the best that was found, group {case.groups[crowded].name} lacks people: "
        problem += f"{worst_peak(as_it_is, crowded)}."
    cure = ", and ".join(more_people(case.groups[index], crew) for index, crew in crews.items())
    changes = [{"group": case.groups[index].name, "crew": crew} for index, crew in crews.items()]
    return Finding(kind, problem, cure, changes=changes, rule=ALL_RULES[CREW])


def _problem(case: Case, rule: int, proven: bool, alone: bool) -> str:
    """`proven` says that the case cannot be met, and `alone` that raising this rule's limits is all it takes."""
    if rule != CREW and (pinned := _forced_by_pins(case, rule)):
        return pinned
    if counted := too_few_people(case) if rule == CREW else _too_much_in_all(case, rule):
        left = level_floor(replace(case, settings=replace(case.settings, priority="rules"))).leftover
        return f"{counted} Within the rules, at least {duties_counted(left)} must be left over."
    if proven and alone:
        return f"No allocation places every duty within the rules; the limit on {RULE_NAMES[rule]} is in the way."
    if proven:
        return (
            f"No allocation places every duty within the rules. The cure that was found also raises the limit on "
            f"{RULE_NAMES[rule]}; it is not proven that every cure must."
        )
    return (
        f"No allocation was found that places every duty within the limit on {RULE_NAMES[rule]}. "
        "It is not proven that there is none: a longer time limit may tell."
    )


def _too_much_in_all(case: Case, rule: int) -> str:
    count, total = len(case.duties), int(case.rule_amounts[:, rule].sum())
    allowed = most_allowed(case, rule)[count]
    if rule == 0 and total > allowed + 1e-6:
        return (
            f"The duties last {total / 60:,.1f} hours, {clock(total / count)} on average, and the groups' "
            f"limits on the mean length allow {allowed / 60:,.1f} hours."
        )
    if rule and total > (room := min(room_for(case, rule), math.floor(allowed + 1e-7))):
        kind = RULE_NAMES[rule].split()[0]
        return f"The base has {duties_counted(total, kind)} among {count:,}, and the groups have room for {room}."
    return ""


def _forced_by_pins(case: Case, rule: int) -> str:
    """A group's pinned duties, with the kindest others that it could add."""
    pins, amounts = case.duties.pin, case.rule_amounts[:, rule]
    for group in np.unique(pins[pins >= 0]):
        pinned = amounts[pins == group]
        others = np.sort(amounts[case.admits[:, group] & (pins < 0)])[: case.most_by_day[group].sum() - len(pinned)]
        totals = pinned.sum() + np.append(0, np.cumsum(others))
        least = (totals / (len(pinned) + np.arange(len(totals)))).min()
        if least > case.limits[group, rule] * (1 + 1e-12):
            forced = f"at least {math.floor(1000 * least) / 10:g}% {RULE_NAMES[rule]}"
            if rule == 0:
                forced = f"a mean length of at least {clock(math.floor(least))}"
            limit = limit_text(case, group, rule)
            return f"The pins force {forced} on group {case.groups[group].name}, against its limit of {limit}."
    return ""
