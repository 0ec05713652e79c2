"""What a reader must know about an experiment's cases, and about runs that were made elsewhere."""

from collections.abc import Iterable, Sequence

from dutyalloc.cases.case import Case
from dutyalloc.cases.files.read import SYNTHETIC
from dutyalloc.runs.result import Result

SEVERAL_SYNTHETIC = "are synthetic: the NS data is not public, so their objectives cannot be set against the thesis's"


def synthetic_note(cases: Sequence[Case]) -> str | None:
    """One sentence for them all."""
    notes = [note for case in cases for note in case.notes if note.endswith(SYNTHETIC)]
    if len(set(notes)) <= 1:
        return notes[0] if notes else None
    which = f"the {len(cases)} cases" if len(notes) == len(cases) else f"{len(notes)} of the {len(cases)} cases"
    return f"{which} {SEVERAL_SYNTHETIC}"


def case_notes(cases: Sequence[Case]) -> list[str]:
    """Each once."""
    others = [note for case in cases for note in case.notes if not note.endswith(SYNTHETIC)]
    return list(dict.fromkeys(filter(None, [synthetic_note(cases), *others])))


def published_notes(results: Iterable[Result]) -> list[str]:
    """One sentence, if there are any such results."""
    processors = sorted({result.machine["cpu"] for result in results})
    note = (
        f"Published runs ship with dutyalloc, and are from another machine ({', '.join(processors)}). "
        "For a claim about speed, name those methods too, so that they run here."
    )
    return [note] if processors else []
