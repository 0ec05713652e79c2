"""The checker confirms what the bound has proven, and nothing that brute force refutes."""

import copy
import itertools
import json
from functools import cache
from unittest import mock

import numpy as np
import pytest
import sweeps
from oracle import Oracle, case_of

from dutyalloc import read_case, verify
from dutyalloc.cases.score import FEASIBLE, Level
from dutyalloc.models.bounds import parity, rounding, tree
from dutyalloc.models.bounds.certificate import Branch, Proof, certificate_of
from dutyalloc.models.bounds.dual import Dual
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.pooled import pooled_proof
from dutyalloc.models.bounds.worst import worst_floor
from dutyalloc.models.checker import proven_bound


def grown(case, level, turns, upper_bound=np.inf):
    with mock.patch.multiple(tree, FIRST_EVALUATIONS=6, CHILD_EVALUATIONS=6, MOST_EVALUATIONS=6, SETTLED=1):
        growing = tree.SizeTree(Lagrangian(case, level), keeps_proof=True)
        for _ in range(turns):
            growing.advance(lambda: False, upper_bound)
    return growing.proof


def least_at(levels, level):
    return min(objective for other, (objective, _) in levels.items() if other[0] <= level[0] and other[1] <= level[1])


@sweeps.seeds(60, quick=6)
def test_a_certificate_proves_its_bound_and_no_more_than_brute_force(seed):
    oracle = Oracle(2000 + seed, duties=5)
    levels = oracle.levels()
    level = Level(*(oracle.optimum()[:2] if seed % 2 else sorted(levels)[seed % len(levels)]))
    least = least_at(levels, level)
    upper_bound = least if seed % 3 else np.inf
    for proof in (grown(oracle.case, level, 5, upper_bound), pooled_proof(oracle.case, level, lambda: False)):
        certificate = json.loads(json.dumps(certificate_of(proof)))
        assert certificate["bound"] == pytest.approx(proof.bound, rel=1e-7, abs=1e-6)
        assert verify(oracle.case, certificate)["ok"]
        assert proven_bound(oracle.case, certificate | {"bound": 1e9}) <= least


@sweeps.seeds(100, quick=10)
def test_at_any_prices_the_checker_lies_between_the_bound_s_own_figure_and_brute_force(monkeypatch, seed):
    monkeypatch.setattr(parity, "MOST_OPEN_CHECKS", 1 + seed % 3)
    if seed % 5 == 0:
        monkeypatch.setattr(rounding, "_is_smooth", lambda counts, _: counts.sum() % 2)
    oracle, draw = Oracle(3000 + seed, duties=5, routes=seed % 6), np.random.default_rng(seed)
    levels = oracle.levels()
    for level in map(Level._make, sorted(levels)[:: len(levels) // 3 + 1]):
        lagrangian = Lagrangian(oracle.case, level)
        floor = worst_floor(lagrangian)
        for spread in (0.02, 0.3):
            point = spread * draw.normal(size=len(lagrangian.scale))
            own = Dual(lagrangian, lagrangian.possible, floor).bounds(point).min()
            with mock.patch("dutyalloc.models.bounds.certificate._TreeWriter._needed", return_value=[point]):
                certificate = certificate_of(Proof(1e9, lagrangian, floor, Branch([point])))
            assert own - 1e-6 <= certificate["bound"] <= least_at(levels, level)


def test_the_checker_reads_measures_and_parity_checks(roosendaal):
    case = roosendaal.with_settings(weights={"weekend": 20, "length": 0.1}, target="equal")
    proof = grown(case, FEASIBLE, 1)
    certificate = certificate_of(proof)
    assert {"measure:weekend", "measure:length"} <= {*certificate["rounded"], *certificate["others"]}
    assert certificate["even_bundles"]
    assert certificate["bound"] == pytest.approx(proof.bound, rel=1e-7) and proof.bound > 0


@cache
def branched():
    """A case, its optimum, and a certificate that needs its branching."""
    counts = np.random.default_rng(5).choice([0, 0, 0, 3, 4, 9], (8, 2))
    splits = np.eye(3)[list(itertools.product(range(3), repeat=8))]
    unfair = 100 * np.abs(splits.transpose(0, 2, 1) @ (counts - counts.mean(axis=0))).sum(axis=2)
    optimum = (unfair.sum(axis=1) + 2 * unfair.max(axis=1))[splits.sum(axis=1).max(axis=1) <= 4].min()
    case = case_of(counts, 1, 3, 4)
    return case, optimum, certificate_of(grown(case, FEASIBLE, 30))


def changed(certificate, path, value):
    certificate = copy.deepcopy(certificate)
    *way, last = path
    inner = certificate
    for key in way:
        inner = inner[key]
    if value is None:
        del inner[last]
    else:
        inner[last] = value
    return certificate


def test_a_raised_claim_is_refused_with_what_is_proven():
    case, optimum, certificate = branched()
    assert "smaller" in certificate["tree"] and verify(case, certificate)["ok"]
    found = verify(case, certificate | {"bound": 1.001 * certificate["bound"]})
    assert not found["ok"] and "proves only" in found["faults"][0]
    assert found["bound"] == pytest.approx(certificate["bound"]) and found["bound"] <= optimum


@pytest.mark.parametrize("half", ["smaller", "larger"])
def test_one_half_of_the_tree_does_not_prove_the_whole(half):
    case, _, certificate = branched()
    assert not verify(case, certificate | {"tree": certificate["tree"][half]})["ok"]
    assert not verify(case, changed(certificate, ["tree", half], {"prices": []}))["ok"]


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (["tree", "larger"], None, "does not cover every case"),
        (["tree", "smaller"], None, "does not cover every case"),
        (["tree", "group"], "nobody", "not in the form"),
        (["tree"], [], "does not cover every case"),
        (["leftover"], 3, "proves only"),
        (["leftover"], -1, "outside the limits"),
        (["case_hash"], "0" * 64, "another case"),
        (["format_version"], 2, "format_version"),
        (["prices"], None, "lacks 'prices'"),
        (["prices"], [], "not in the form"),
        (["prices", 0, "total", 0, 0], 1.5, "total is outside the limits"),
        (["prices", 0, "item", 0, 0], -1, "item is outside the limits"),
        (["prices", 0, "place", 3, 0, 0], -1, "place is outside the limits"),
        (["prices", 0, "worst", 0], -0.5, "worst is outside the limits"),
        (["prices", 0, "size", 0], float("nan"), "size is outside the limits"),
        (["prices", 0, "size"], [1e25] * 3, "proves only"),
        (["prices", 0, "size"], [0], "should have the shape"),
        (["even_bundles"], [["route:r0"]], "odd total"),
        (["others"], ["route:r0"], "lists a term twice"),
        (["rounded", 0], "a_work", "no whole amounts"),
    ],
)
def test_a_certificate_that_was_tampered_with_is_refused(path, value, reason):
    case, _, certificate = branched()
    found = verify(case, changed(certificate, path, value))
    assert not found["ok"] and reason in found["faults"][0]


def test_a_certificate_is_for_its_own_settings_under_either_priority():
    case, _, certificate = branched()
    assert verify(case.with_settings(priority="duties"), certificate)["ok"]
    for other in (case.with_settings(weights={"route": 99}), read_case("tiny")):
        assert verify(other, certificate)["faults"] == ["it is for another case, or for other settings"]
