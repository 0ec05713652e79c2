"""The limits to raise so that every duty can be placed. An allocation that keeps them is always in hand."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import CREW
from dutyalloc.cases.parts import RULES
from dutyalloc.cases.placement import mended
from dutyalloc.planner.crowding import people_needed
from dutyalloc.planner.diagnosis.judge import Judge

STEPS = (Fraction(1), *[Fraction(1, 10)] * 3, Fraction(1))  # of a raise: minutes, tenths of a per cent, people
TRIAL_SHARE = 0.25  # of the time left
FEW_GROUPS = 3  # so many may each get a limit of their own, before that of the whole base is raised


class Limit(NamedTuple):
    rule: int
    own: bool  # the groups' own limits, or else the base's setting
    group: int | None = None  # whose crew it is; each crew is a limit by itself


Raised = dict[Limit, Fraction]  # to at least this


def crew_limits(case: Case) -> list[Limit]:
    """One for each group with a crew."""
    return [Limit(CREW, True, index) for index, group in enumerate(case.groups) if group.crew]


def _lowest(case: Case, limit: Limit) -> Fraction:
    if limit.group is not None:
        return Fraction(case.groups[limit.group].crew or 0)
    name = RULES[limit.rule]
    return min(case.groups[index].limits.get(name, case.settings.rules[name]) for index in groups_under(case, limit))


def groups_under(case: Case, limit: Limit) -> list[int]:
    return [index for index, group in enumerate(case.groups) if (RULES[limit.rule] in group.limits) == limit.own]


def needs(case: Case, allocation: Allocation, limit: Limit) -> dict[int, Fraction]:
    """For each group under this limit that the allocation takes beyond it: the limit that it needs."""
    if limit.group is not None:
        people = Fraction(people_needed(allocation, limit.group))
        return {limit.group: people} if people > _lowest(case, limit) else {}
    parts, rule, needed = allocation.parts, limit.rule, {}
    for group in groups_under(case, limit):
        mean = Fraction(int(parts.rule_totals[group, rule]), max(int(parts.size[group]), 1))
        if mean > case.exact_limits[group][rule]:
            needed[group] = math.ceil(mean * (100 if rule else 1) / STEPS[rule]) * STEPS[rule]
    return needed


def with_limits(case: Case, raised: Mapping[Limit, Fraction]) -> Case:
    def at_least(limits: Mapping[str, Fraction], own: bool) -> dict[str, Fraction]:
        return {name: max(value, raised.get(Limit(RULES.index(name), own), value)) for name, value in limits.items()}

    crews = {limit.group: int(people) for limit, people in raised.items() if limit.rule == CREW}
    groups = tuple(
        replace(group, limits=at_least(group.limits, True), crew=crews.get(index, group.crew))
        for index, group in enumerate(case.groups)
    )
    return replace(case, groups=groups, settings=replace(case.settings, rules=at_least(case.settings.rules, False)))


def _with_own_limits(case: Case, rule: int, by_group: Mapping[int, Fraction]) -> Case:
    groups = list(case.groups)
    for index, value in by_group.items():
        groups[index] = replace(groups[index], limits={**groups[index].limits, RULES[rule]: value})
    return replace(case, groups=tuple(groups))


class Easing:
    """From an allocation that places every duty, to one that needs few limits raised, by little, for few groups."""

    def __init__(self, case: Case, start: Allocation, judge: Judge) -> None:
        self._case, self.best, self._judge = case, start, judge
        self._limits = crew_limits(case) + [Limit(rule, own) for own in (True, False) for rule in range(len(RULES))]

    def ease(self) -> Allocation:
        self._keep_what_can_stay()
        for limit in self.raised():
            self._lower(limit)
        for limit in self.raised():
            self._confine(limit)
        return self.best

    def raised(self) -> Raised:
        needed = {limit: needs(self._case, self.best, limit) for limit in self._limits}
        return {limit: max(by_group.values()) for limit, by_group in needed.items() if by_group}

    def _keep_what_can_stay(self) -> None:
        """A crew is kept if it can be; then the limits that are not broken; and the base's before a group's own."""
        highest = (
            Fraction(int(np.max(self._case.duties.length))),
            *[Fraction(100)] * 3,
            Fraction(len(self._case.duties)),
        )
        free = {limit: highest[limit.rule] for limit in self._limits}
        at_first = self.raised()
        for limit in sorted(self._limits, key=lambda limit: (limit.rule != CREW, limit in at_first, limit.own)):
            without = {other: value for other, value in free.items() if other != limit}
            if not needs(self._case, self.best, limit) or self._can_meet(with_limits(self._case, without)):
                free = without

    def _lower(self, limit: Limit) -> None:
        step = STEPS[limit.rule]
        too_low = _lowest(self._case, limit) // step
        while (enough := self.raised().get(limit, 0) // step) > too_low + 1 and self._judge.remaining:
            middle = (too_low + enough) // 2
            if not self._can_meet(with_limits(self._case, self.raised() | {limit: middle * step})):
                too_low = middle

    def _confine(self, limit: Limit) -> None:
        """Holds one group after another to its present limit, until more than a few have turned out to need more."""
        if limit.rule == CREW:
            return
        stuck: set[int] = set()
        while len(stuck) <= FEW_GROUPS:
            needed = needs(self._case, self.best, limit)
            open_groups = sorted(needed.keys() - stuck, key=needed.__getitem__)
            if not open_groups or len(needed) == 1:
                return
            group = open_groups[0]
            others = dict.fromkeys(needed.keys() - {group}, max(needed.values()))
            if not self._can_meet(_with_own_limits(self.cured(but=limit), limit.rule, others)):
                stuck.add(group)

    def cured(self, but: Limit | None = None) -> Case:
        """The case in which each group has just the limits that it needs, apart from that one."""
        raised = [limit for limit in self.raised() if limit != but]
        crews = {limit: value for limit, value in self.raised().items() if limit.rule == CREW}
        case = with_limits(self._case, crews)
        for limit in raised:
            if limit.rule != CREW:
                case = _with_own_limits(case, limit.rule, needs(self._case, self.best, limit))
        return case

    def _can_meet(self, case: Case) -> bool:
        if not self._judge.remaining:
            return False
        start = self.best.groups
        if Allocation(case, start).hard_faults:  # a larger crew had let a group take more duties on a day
            start = mended(case, start)
        verdict = self._judge.verdict(case, start, TRIAL_SHARE)
        if verdict.met:
            self.best = verdict.best
        return bool(verdict.met)
