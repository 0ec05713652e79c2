"""The plots, and their files."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import dutyalloc
from dutyalloc.compare import report
from dutyalloc.compare.figures import file_stems

FAR_BEHIND = {"c": {"best": [1000] * 3, "next": [1010] * 3, "far": [10_000] * 3, "never": [None] * 3}}


def drawn(plot, comparison):
    return getattr(dutyalloc, f"plot_{plot}")(comparison, ax=Figure().subplots())


@pytest.mark.parametrize(
    ("plot", "axis", "best"), [("convergence", 1, 1000), ("objectives", 0, 1000), ("profile", 0, 1)]
)
def test_one_per_cent_shows_beside_a_method_that_is_ten_times_worse(made_up, plot, axis, best):
    axes = drawn(plot, made_up(FAR_BEHIND))
    points = [(best * factor,) * 2 for factor in (1, 1.01, 10)]
    first, second, last = (axes.transData - axes.transAxes).transform(points)[:, axis]
    assert -1e-9 <= first < second - 0.08 < last <= 1


@pytest.mark.parametrize("plot", ["convergence", "profile"])
def test_a_method_without_a_curve_is_not_in_the_legend(made_up, plot):
    legend = drawn(plot, made_up(FAR_BEHIND)).get_legend()
    assert [text.get_text().strip() for text in legend.get_texts()] == ["best", "next", "far"]


def test_the_caption_names_the_methods_without_a_curve(made_up):
    assert report.profile_plot(made_up(FAR_BEHIND)).caption.endswith(": never.")


@pytest.mark.parametrize(
    ("objectives", "band"), [([10, 30, 20], [10, 30]), ([50, 10, 40, 20, 30], [20, 40]), ([10, 20, None], [10, 20])]
)
def test_the_band_spans_the_middle_runs(made_up, objectives, band):
    (patch,) = drawn("convergence", made_up({"c": {"a": objectives}})).collections
    corners = patch.get_paths()[0].vertices
    assert np.unique(corners[corners[:, 0] > 0.5, 1]).tolist() == band


def test_file_names_are_safe_and_distinct():
    names = ["a/b", "A b", "a-b-2", "../..", "東京", "Zürich (rules)", "x" * 300, "x" * 301]
    assert file_stems(names) == ["a-b", "a-b-2", "a-b-2-2", "case", "case-2", "zurich-rules", "x" * 60, "x" * 60 + "-2"]


def test_figures_are_files_and_none_of_the_user_s_is_lost(made_up, tmp_path):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.rglob("[!.]*") if path.is_file()}

    comparison = made_up({"../c": {"a": [10]}})
    (tmp_path / "ranks.csv").write_text("mine")
    comparison.write(tmp_path)
    first = contents()
    assert first["ranks.earlier-1.csv"] == b"mine"
    for name in ("c-convergence", "c-objectives", "profile"):
        assert first[f"{name}.pdf"].startswith(b"%PDF") and b"<svg" in first[f"{name}.svg"]

    (tmp_path / "figures" / "profile.svg").write_text("edited")
    comparison.write(tmp_path)
    assert contents() == first | {"profile.earlier-1.svg": b"edited"}

    made_up({"../c": {"other": [20]}}).write(tmp_path)
    assert contents()["c-objectives.earlier-2.pdf"] == first["c-objectives.pdf"] != contents()["c-objectives.pdf"]
