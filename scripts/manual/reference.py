"""The manual's two generated pages: one from the docstrings, and one from the commands' help.

The docstrings are Markdown, and a field is described by the comment on its line. Sphinx's autodoc reads neither.
"""

import ast
import inspect
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import typer
from sphinx.util.inspect import stringify_signature

import dutyalloc
from dutyalloc.api.modelling import IntegerModel
from dutyalloc.cases.parts import Duties, Group, Settings
from dutyalloc.cases.score import Breakdown, Level
from dutyalloc.cli import app
from dutyalloc.compare.comparison import Comparison
from dutyalloc.planner.diagnosis.finding import Finding
from dutyalloc.planner.suggestions.advice import Advice, Suggestion
from dutyalloc.planner.suggestions.obstacles import Obstacle
from dutyalloc.runs.result import Improvement, Replanning, SolverState
from dutyalloc.runs.stop import Stop

# Classes that users get and never make, so that they are not in `dutyalloc.__all__`.
GIVEN_BACK = [Advice, Comparison, Finding, IntegerModel, Obstacle, Suggestion]
PARTS = [Breakdown, Duties, Group, Improvement, Level, Replanning, Settings, SolverState, Stop]

# Aliases, base classes and NumPy's long forms, as patterns, and what the reference calls them.
KNOWN_AS = {
    r"\bSource\b": "Case | str | Path",
    r"\bCaseData\b": "Case",
    r"\bTrials\b": "Comparison",
    r"\bEllipsis\b": "...",
    r"int \| integer\[Any\]": "int",
    r"ndarray\[tuple\[\w+, \.\.\.\], dtype\[Any\]\]|\bArray\b": "ndarray",
    r"_?Buffer \| _SupportsArray.*?_NestedSequence\[[^][]*bytes[^][]*\]": "ArrayLike",
}

PYTHON_HEAD = """# Python reference

Every public name of `dutyalloc`, from its docstring. [Python](../docs/python.md) says where to begin, and the
[glossary](../docs/glossary.md) explains the words. "Duty x group" means an array with a row for each duty and a column
for each group.

```{py:currentmodule} dutyalloc
```"""

COMMANDS_HEAD = """# Command reference

Every command and option, as `dutyalloc COMMAND --help` gives it. [Commands](../docs/commands.md) explains what they
have in common."""


def python_page() -> str:
    """Each public function and class, and the classes of what they give back."""
    public = [getattr(dutyalloc, name) for name in sorted(dutyalloc.__all__)]
    blocks = [PYTHON_HEAD, "## Functions"]
    blocks += [function_entry("function", item.__name__, item) for item in public if inspect.isfunction(item)]
    blocks.append(entry("data", "__version__", "The version, as text."))
    blocks.append("## Classes")
    blocks += [class_entry(item, is_made_by_users=True) for item in public if inspect.isclass(item)]
    blocks.append("## What functions give back")
    blocks += map(class_entry, GIVEN_BACK)
    blocks.append("## Parts of those objects")
    blocks += map(class_entry, PARTS)
    return "\n\n".join(blocks) + "\n"


def entry(kind: str, heading: str, text: str, *options: str) -> str:
    """A directive of Sphinx's Python domain. A class has the longer fence, as it holds its members."""
    fence = "`" * (5 if kind == "class" else 4)
    return "\n".join([f"{fence}{{py:{kind}}} {heading}", *options, "", text, fence])


def function_entry(kind: str, name: str, function: Callable[..., Any], *options: str) -> str:
    return entry(kind, name + signature(function), inspect.getdoc(function) or "", *options)


def class_entry(cls: type, is_made_by_users: bool = False) -> str:
    """The class with its fields, and then its properties and methods."""
    has_constructor = is_made_by_users and "__init__" in vars(cls) and not hasattr(cls, "__dataclass_fields__")
    heading = cls.__name__ + (signature(cls.__init__).removesuffix(" -> None") if has_constructor else "")
    own = [base for base in reversed(cls.__mro__) if base.__module__.startswith("dutyalloc")]
    members = {name: text for base in own for name, text in field_entries(base)}
    members |= sorted({name: text for base in own for name, text in method_entries(base)}.items())
    shown = [text for name, text in members.items() if not name.startswith("_")]
    return entry("class", heading, "\n\n".join([ast.get_docstring(definition(cls)) or "", *shown]))


def definition(cls: type) -> ast.ClassDef:
    (node,) = ast.parse(inspect.getsource(cls)).body
    assert isinstance(node, ast.ClassDef)
    return node


def field_entries(cls: type) -> Iterator[tuple[str, str]]:
    """Each field's name and entry. Its text is the comment on its line, or else on the line above."""
    lines = inspect.getsource(cls).splitlines()
    for node in definition(cls).body:
        if isinstance(node, ast.AnnAssign):
            name = ast.unparse(node.target)
            above = lines[node.lineno - 2].strip()
            comment = lines[node.lineno - 1].partition("  # ")[2] or (above[2:] if above.startswith("# ") else "")
            yield name, entry("attribute", name, comment, f":type: {plain(ast.unparse(node.annotation))}")


def method_entries(cls: type) -> Iterator[tuple[str, str]]:
    """The name and the entry of each property and method that the class itself defines."""
    for name, member in vars(cls).items():
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            kind = signature(getter).partition(" -> ")[2]
            yield name, entry("property", name, inspect.getdoc(member) or "", f":type: {kind}")
        elif isinstance(member, classmethod):
            yield name, function_entry("method", name, member.__func__, ":classmethod:")
        elif inspect.isfunction(member):
            yield name, function_entry("method", name, member)


def signature(function: Any) -> str:
    """Without `self`, private parameters, and defaults that have no short form."""
    whole = inspect.signature(function)
    shown = []
    for parameter in whole.parameters.values():
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_"):
            shown.append(parameter.replace(default=...) if inspect.isfunction(parameter.default) else parameter)
    return plain(stringify_signature(whole.replace(parameters=shown), unqualified_typehints=True))


def plain(annotated: str) -> str:
    """With types by the short names that users know."""
    short = re.sub(r"~?\b(?:[a-z_]\w*\.)+(?=[A-Za-z_])", "", annotated)
    for pattern, name in KNOWN_AS.items():
        short = re.sub(pattern, name, short)
    return short


def commands_page() -> str:
    """Each command's usage, description, arguments and options."""
    program: Any = typer.main.get_command(app)
    blocks = [COMMANDS_HEAD]
    for name, command in program.commands.items():
        context = command.context_class(command, info_name=name)
        usage = " ".join(["dutyalloc", name, *command.collect_usage_pieces(context)])
        records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
        rows = [f"| `{flag.replace('|', ' / ')}` | {escaped(' '.join(text.split()))} |" for flag, text in records]
        blocks += [f"## {name}", f"```text\n{usage}\n```", escaped(inspect.cleandoc(command.help))]
        if rows:
            blocks.append("\n".join(["| argument or option | means |", "|---|---|", *rows]))
    return "\n\n".join(blocks) + "\n"


def escaped(text: str) -> str:
    """Plain text as Markdown."""
    return re.sub(r"[\\*_\[\]<>|$#]", r"\\\g<0>", text)
