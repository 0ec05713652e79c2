"""dutyalloc record and dutyalloc verify"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import dutyalloc
from dutyalloc.api.arguments import one_base
from dutyalloc.cases.best_known import Origin
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.score import Level
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, print_json, say, say_notes
from dutyalloc.planner.words import counted

MOST_FAULTS = 20  # that are printed; --json has them all


def record(
    case: Annotated[str, Argument(metavar="CASE", help="A bundled case's name.")],
    out: Annotated[Path, Argument(metavar="OUT", help="For allocation.csv, certificate.json and record.json.")],
    priority: options.Priority = None,
    json: options.AsJson = False,
) -> None:
    """Write a bundled case's best known allocation, its bound's certificate, and how both were found."""
    found = dutyalloc.record(case, out, priority=priority)
    del found["allocation"], found["certificate"]
    say_notes(f"a different file was there, and is kept as {path}" for path in found.pop("kept"))
    say(f"Wrote the record in {out}")
    if json:
        print_json(found)
        return
    level = Level(found["leftover"], found["excess"])
    print(f"{found['case']} {level}" + (", optimal" if found["optimal"] else ""))
    print(f"  objective        {found['objective']:,.2f} ({_in_words(found['found_by'])})")
    print(f"  certified bound  {found['certified']:,.2f} ({_in_words(found['certified_by'])})")
    if found["rests_on_solver"]:
        print(f"  highest bound    {found['bound']:,.2f} (it rests on a solver's word, and has no certificate)")


def _in_words(origin: Origin) -> str:
    if isinstance(origin, str):
        return f"origin: {origin}"
    seed = "" if origin["seed"] is None else f" with seed {origin['seed']}"
    start = f" from {origin['start']}" if "start" in origin else ""
    return f"{origin['method']}{seed}{start} in {origin['seconds']:g} s, by dutyalloc {origin['version']}"


def verify(
    subject: Annotated[str, Argument(metavar="CASE|RESULTS", help="A case, or the folder of a comparison.")],
    certificate: Annotated[
        Path | None, Argument(metavar="[CERTIFICATE]", help="The case's, from `bound` or `record`.")
    ] = None,
    cases: Annotated[
        list[str] | None,
        Option("--case", metavar="CASE", help="A case of the results, or their experiment's file; may be repeated."),
    ] = None,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    bases: options.Bases = None,
    json: options.AsJson = False,
) -> None:
    """Work a certificate's bound out again, or score and replay a comparison's saved runs.

    The exit status is 1 if what they claim does not hold.
    """
    if certificate:
        case = one_base(options.read_cases(subject, bases, priority, weights, rules))
        found = dutyalloc.verify(case, certificate, cases=cases or ())
        lines = _certificate_lines(found)
    else:
        given: list[Any] = list(cases or [])
        if priority or weights or rules or bases:
            if not given:
                raise InputError("--priority, --weight, --rule and --base need a certificate, or a --case to apply to")
            given = [own for name in given for own in options.read_cases(name, bases, priority, weights, rules)]
        found = dutyalloc.verify(subject, cases=given)
        lines = _results_lines(found)
    if json:
        print_json(found)
    else:
        print("\n".join(lines))
    raise Exit(0 if found["ok"] else FAILED)


def _certificate_lines(found: dict[str, Any]) -> list[str]:
    if not found["ok"]:
        return [f"Refused: {fault}." for fault in found["faults"]]
    within = f"at most {found['leftover']} left over and an excess of at most {found['excess']:.6g}"
    return [f"Verified: no allocation of {found['case']} with {within} has an objective below {found['bound']:,.2f}."]


def _results_lines(found: dict[str, Any]) -> list[str]:
    faults = found["faults"]
    lines = faults[:MOST_FAULTS]
    done = f"{found['scored']} scored again, {found['replayed']} of those replayed"
    if found["without_allocation"]:
        done += f", {found['without_allocation']} without an allocation"
    verdict = "Verified" if found["ok"] else f"Not verified, for {counted(len(faults), 'fault')}"
    return [*lines, f"{verdict}. Of {counted(found['runs'], 'saved run')}: {done}."]
