"""What duties need, what groups have, and the names among those that look like typing errors."""

import numpy as np

from dutyalloc.cases.errors import listing, suggestion
from dutyalloc.cases.files.limits import MAX_QUALIFICATIONS, refuse_above
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import Array, CaseData


def read_needs(duties: Columns) -> dict[str, Array]:
    lists = [own or frozenset() for own in duties.values("needs", cells.names, frozenset())]
    names = sorted(frozenset().union(*lists))
    refuse_above(duties.table.source, len(names), MAX_QUALIFICATIONS, "qualifications")
    return {name: np.array([name in own for own in lists]) for name in names}


def doubtful_names(case: CaseData) -> list[str]:
    needed, held = case.duties.needs, sorted(frozenset().union(*(group.has for group in case.groups)))
    notes = []
    for name in (name for name in needed if name not in held):
        duties = listing(map(case.duties.label, np.flatnonzero(needed[name])), 3)
        notes.append(f"{case.name}: no group has {name!r}{suggestion(name, held)}, which is needed for duty {duties}")
    for name in (name for name in held if name not in needed):
        groups = listing((group.name for group in case.groups if name in group.has), 3)
        notes.append(f"{case.name}: no duty needs {name!r}{suggestion(name, needed)}, which group {groups} has")
    return notes
