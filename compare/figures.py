"""A comparison's plots as files of their own."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Mapping

from dutyalloc.compare.reference import Reference
from dutyalloc.display.plots import Plot

LONGEST_STEM = 60


def file_stems(names: Iterable[str]) -> list[str]:
    """Legal on any file system and in LaTeX, and distinct even where capitals do not count."""
    stems: list[str] = []
    for name in names:
        letters = "".join(c for c in unicodedata.normalize("NFKD", name.lower()) if not unicodedata.combining(c))
        stem = re.sub(r"[^a-z0-9]+", "-", letters)[:LONGEST_STEM].strip("-") or "case"
        candidates = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        stems.append(next(candidate for candidate in candidates if candidate not in stems))
    return stems


def figure_files(by_case: Mapping[Reference, list[Plot]], profiles: Iterable[Plot]) -> dict[str, bytes]:
    named = {profile.name: profile for profile in profiles}
    for stem, own in zip(file_stems(reference.case.name for reference in by_case), by_case.values()):
        named |= {f"{stem}-{plot.name}": plot for plot in own}
    files: dict[str, bytes] = {}
    for name, plot in named.items():
        files |= {f"{name}.svg": plot.svg, f"{name}.pdf": plot.pdf}
    return files
