"""Why a case has too few people, and what cures a group that an allocation crowds."""

from dataclasses import replace

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import CREW, crews_of
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.parts import Group, Index
from dutyalloc.cases.placement import mended
from dutyalloc.models.counting import people_short
from dutyalloc.planner.crowding import peak_at, peaks, people_needed
from dutyalloc.planner.diagnosis.finding import Finding
from dutyalloc.planner.diagnosis.judge import Judge
from dutyalloc.planner.words import counted

TRIAL_SHARE = 0.4  # of the time left, for each window


def with_group(case: Case, index: Index, group: Group) -> Case:
    """The case with one of its groups replaced."""
    return replace(case, groups=(*case.groups[:index], group, *case.groups[index + 1 :]))


def more_people(group: Group, crew: int) -> str:
    """The cure that raises a group's crew to this."""
    more = counted(crew - (group.crew or 0), "more person", "more people")
    return f"give group {group.name} {more}, for a crew of {crew}"


def too_few_people(case: Case) -> str:
    """What counting shows, in words: a moment at which the base or a group cannot man the duties that it must take."""
    short = max(people_short(case), key=lambda own: own.lacking.max(), default=None)
    if short is None:
        return ""
    moment = short.lacking.argmax()
    peak = peak_at(case, moment, short.duties[short.keep_busy[:, moment]])
    people = int(crews_of(case).people[short.groups].sum())
    if len(short.groups) == len(case.groups):
        return f"The base as a whole has too few people: {peak.text(case, people, 'the base')}."
    if len(short.groups) > 1:
        subject = "The groups with a crew have too few people for the duties that only they can take"
        return f"{subject}: {peak.text(case, people, 'their sum')}."
    name = case.groups[short.groups[0]].name
    return f"Group {name} has too few people for the duties that only it can take: {peak.text(case, people)}."


def worst_peak(allocation: Allocation, group: Index) -> str:
    """The moment at which a crowded group lacks the most people, in words."""
    case = allocation.case
    peak = max(peaks(allocation, group), key=lambda own: len(own.duties))
    return peak.text(case, case.groups[group].crew or 0)


def cure_crowding(allocation: Allocation, seconds: float) -> list[Finding]:
    """A finding for each group that the allocation crowds.

    More people cure the allocation as it is. A narrower window shuts out the duties that collide, and is only offered
    if every duty could then be placed within the rules, also together with the windows that were offered before it.
    """
    case = narrowed = allocation.case
    judge = Judge(seconds)
    findings = []
    for index in np.flatnonzero(allocation.parts.excess[:, CREW:].any(axis=1)):
        group = case.groups[index]
        crew = people_needed(allocation, index)
        cure = more_people(group, crew)
        if judge.remaining and (narrower := _narrower(allocation, index)):
            trial = with_group(narrowed, index, narrower)
            start = mended(trial, allocation.groups)
            if (start >= 0).all() and judge.verdict(trial, start, TRIAL_SHARE).met:
                narrowed = trial
                before, after = (time_span(own.start, own.end) for own in (group, narrower))
                cure += f"; or narrow its window from {before} to {after}, and solve again"
        problem = f"Group {group.name} has too few people for these duties."
        findings.append(Finding("crowding", problem, cure, changes=[{"group": group.name, "crew": crew}], rule="crew"))
    return findings


def _narrower(allocation: Allocation, index: Index) -> Group | None:
    """The group with the least cut, from either end of its window, that leaves it no crowding and all of its pins."""
    case = allocation.case
    group = case.groups[index]
    held = np.flatnonzero(allocation.groups == index)
    keeps_busy = crews_of(case).keep_busy(index, held)
    options = [replace(group, start=start) for start in np.unique(case.duties.start[held]).tolist()]
    options += [replace(group, end=end) for end in np.unique(case.duties.end[held]).tolist()]
    for option in sorted(options, key=lambda own: own.start - own.end):
        covered = option.covers(case.duties)
        is_narrower = group.start <= option.start and option.end <= group.end
        keeps_pins = covered[case.duties.pin == index].all()
        if is_narrower and keeps_pins and keeps_busy[covered[held]].sum(axis=0).max() <= (group.crew or 0):
            return option
    return None
