"""The names of the variables that say where a duty goes. Duties and groups count from 0, in the files' order."""

import re

from dutyalloc.cases.parts import LEFT_OVER, Index

CHOICE = re.compile(r"x_(\d+)_(\d+)|left_(\d+)")


def choice_name(duty: Index, group: int, groups: int) -> str:
    return f"left_{duty}" if group in (LEFT_OVER, groups) else f"x_{duty}_{group}"


def named_choice(match: re.Match[str]) -> tuple[int, int]:
    return (int(match[3]), LEFT_OVER) if match[3] else (int(match[1]), int(match[2]))
