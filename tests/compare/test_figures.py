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
    (profile,) = report.profile_plots(made_up(FAR_BEHIND))
    assert profile.caption.endswith(": never.")


def test_a_method_that_skipped_a_case_is_not_in_the_profile(made_up):
    comparison = made_up({"easy": {"all": [11], "picky": [10]}, "hard": {"all": [20]}})
    assert [text.get_text().strip() for text in drawn("profile", comparison).get_legend().get_texts()] == ["all"]
    assert report.profile_plots(comparison)[0].caption.endswith("as it skipped a case: picky.")


def test_planted_cases_have_a_profile_of_their_own(made_up):
    objectives = {"bus-50": {"a": [110]}, "bus-100-planted": {"a": [300]}}
    comparison = made_up(objectives, dict.fromkeys(objectives, (100, 90)))
    assert [plot.name for plot in report.profile_plots(comparison)] == ["profile", "profile-planted"]
    for planted, ratio in ((False, 1.1), (True, 3)):
        (line,) = dutyalloc.plot_profile(comparison, Figure().subplots(), planted=planted).lines
        assert line.get_xdata()[1] == pytest.approx(ratio)


def test_curves_differ_without_colour(made_up):
    lines = drawn("convergence", made_up({"c": {str(number): [10 + number] for number in range(12)}})).lines
    assert len({(line.get_marker(), str(line._unscaled_dash_pattern)) for line in lines}) == 12


def test_the_record_and_a_solver_s_own_bound_are_drawn(made_up):
    comparison = made_up({"c": {"mip": [200]}}, {"c": (100, 90)}, solvers={"mip": [(0.2, None, 0), (0.5, 40, 7)]})
    axes = drawn("convergence", comparison)
    lines = dict(zip((text.get_text().strip() for text in axes.get_legend().get_texts()), axes.lines))
    assert list(lines) == ["mip", "mip: its own bound", "record, 100", "lower bound, 90"]
    assert lines["mip: its own bound"].get_xydata().tolist() == [[0.5, 40], [1, 40]]
    assert {"100.00 (record)", "200.00 (+100%)"} <= {label.get_text() for label in axes.get_yticklabels()}


def test_fewer_than_five_runs_have_no_band(made_up):
    assert not drawn("convergence", made_up({"c": {"a": [10, 20, 30, 40]}})).collections


@pytest.mark.parametrize(
    ("objectives", "band"), [([50, 10, 40, 20, 30], [20, 40]), ([10, 20, 30, None, None], [20, 30])]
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
        assert b"/Type3" not in first[f"{name}.pdf"] and b"/FontFile2" in first[f"{name}.pdf"]

    (tmp_path / "figures" / "profile.svg").write_text("edited")
    comparison.write(tmp_path)
    assert contents() == first | {"profile.earlier-1.svg": b"edited"}

    made_up({"../c": {"other": [20]}}).write(tmp_path)
    assert contents()["c-objectives.earlier-2.pdf"] == first["c-objectives.pdf"] != contents()["c-objectives.pdf"]
