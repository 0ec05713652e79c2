"""Tables fit the terminal and the page."""

import re
import subprocess
from collections import Counter
from dataclasses import replace

import commands
import pytest
import sweeps

from dutyalloc.compare import tables
from dutyalloc.display.tables import Table, plain

NUMBER = re.compile(r"-?\d[\d,.]*\d%?")
WIDE = Table(
    "A title that is itself longer than the narrowest of the terminals here",
    ["name", *(f"column of {letter}" for letter in "abcdefgh"), "remark"],
    [
        [name, *(f"{-1234567.891 * row * column:,.2f}" for column in range(1, 9)), "a few words " * 3 * row]
        for row, name in enumerate(["short", "a-name-without-any-space-in-it-that-goes-on-and-on"], 1)
    ],
    notes=["A note of many words, with the number 9,876,543.21 among them. " * 2],
)


@pytest.mark.parametrize("width", [32, 40, 60, 80, 100, 150, 200, 400])
def test_a_table_fits_and_keeps_every_number_whole(width):
    text = plain(WIDE, width)
    assert max(map(len, text.splitlines())) <= width
    given = " ".join([*WIDE.rows[0], *WIDE.rows[1], *WIDE.notes])
    assert Counter(NUMBER.findall(text)) == Counter(NUMBER.findall(given))


def test_a_number_outgrows_a_terminal_rather_than_being_cut():
    assert all(cell in plain(WIDE, 5) for cell in WIDE.rows[1][1:-1])


def test_each_panel_names_its_rows():
    panels = plain(WIDE, 80).split("\n\n")
    assert len(panels) > 1 and all("\nshort " in panel for panel in panels)


def test_optional_columns_go_only_as_needed_and_are_named():
    table = Table("t", ["name", "first", "second", "third"], [["x" * 30, *["1,000,000"] * 3]], optional=[3, 1])
    assert plain(table, 63) == plain(replace(table, optional=[]), 400)
    assert plain(table, 62).endswith("Not shown at this width: third.\n")
    assert plain(table, 50).splitlines()[1].split() == ["name", "second"]


def test_wide_letters_take_two_columns():
    assert plain(Table("t", ["a", "b"], [["東京", "1"], ["abcd", "2"]])).splitlines()[-2:] == ["東京  1", "abcd  2"]


@pytest.mark.parametrize(("columns", "width"), [(None, 80), sweeps.slow("50", 50)])
def test_a_piped_command_keeps_to_columns_or_else_80(monkeypatch, columns, width):
    monkeypatch.delenv("COLUMNS", raising=False)
    if columns:
        monkeypatch.setenv("COLUMNS", columns)
    assert width - 20 < max(map(len, commands.run_apart("cases").stdout.splitlines())) <= width


@pytest.mark.slow
def test_latex_compiles_and_nothing_leaves_the_page(many, tmp_path):
    every = tables.all_tables(many)
    odd = Table(r"50% of $x_1$ & \y", ["[a]", "*"], [["*{", "<b>"], ["[1]", "é~^#"]], bold={1}, notes=["[!] a_b"])
    chosen = [*every.overview, *every.by_case[many.references[-1]], every.tests_within, WIDE, odd]
    (tmp_path / "tables.tex").write_text(tables.latex(chosen), "utf-8")
    document = r"\documentclass{article}\usepackage{longtable,booktabs}\begin{document}\input{tables}\end{document}"
    (tmp_path / "paper.tex").write_text(document)
    command = [commands.program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    for _ in range(2):  # longtable settles its widths in the second
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout
    assert "Overfull \\hbox" not in done.stdout
