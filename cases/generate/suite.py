"""The benchmark suite. It is frozen: an instance is never changed, and no name is used for another."""

from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.generate.bases import made_from
from dutyalloc.cases.generate.recipe import Recipe

TUNING, TESTING = "tuning", "testing"  # no constant of any method may be tuned on an instance that is for testing
LOOSE = {"max_average_length": Fraction(480), "max_short": Fraction(30), "max_long": Fraction(15)}
TIGHT = {"max_average_length": Fraction(397), "max_short": Fraction(13), "max_long": Fraction(4)}


class Instance(NamedTuple):
    recipe: Recipe
    use: str
    hash: str  # how the case's fingerprint begins


_bus = partial(Recipe, style="bus")
SUITE = {
    "rail-50": Instance(Recipe(50, 3, 16, seed=11), TUNING, "b0538f6c53607a6b"),
    "rail-60-roomy": Instance(Recipe(60, 3, 20, seed=12, spare=15), TESTING, "bedbc9ad0cc3da23"),
    "rail-150-tight": Instance(Recipe(150, 4, 40, seed=13, mean_length="7:58", short=3), TUNING, "d8b7c510289b1bf6"),
    "rail-150-unlike": Instance(Recipe(150, 4, 40, seed=14, twins=False), TESTING, "3c2a5f9903062ec2"),
    "rail-300-roomy": Instance(Recipe(300, seed=15, spare=15), TUNING, "54862e56e20e4116"),
    "rail-300-tight": Instance(Recipe(300, seed=16, mean_length="7:58", short=3.5), TESTING, "d6094d1a24bd3191"),
    "rail-700-unlike": Instance(Recipe(700, seed=17, twins=False), TUNING, "fdfacc9c55a0cfca"),
    "rail-700-overfull": Instance(Recipe(700, seed=18, short=5.2), TESTING, "49e8bc494f04bf9e"),
    "rail-1500-tight": Instance(Recipe(1500, seed=19, mean_length="7:58", short=3.5), TUNING, "9264231be28ab6b6"),
    "rail-3000": Instance(Recipe(3000, seed=20), TESTING, "dad09f124995705c"),
    "rail-100-planted": Instance(Recipe(100, 4, 12, seed=21, spare=0, planted=True), TUNING, "0998a2c2f88fda3c"),
    "rail-300-planted": Instance(Recipe(300, 7, 20, seed=22, spare=0, planted=True), TESTING, "deb2667bdd4d2af4"),
    "rail-600-planted": Instance(Recipe(600, 13, 30, seed=23, spare=0, planted=True), TUNING, "91dfb1779a8d36ea"),
    "rail-1200-planted": Instance(Recipe(1200, 27, 20, seed=24, spare=0, planted=True), TESTING, "d3e7f5ab22db966b"),
    "bus-50": Instance(_bus(50, 3, 5, seed=31, rules=LOOSE), TESTING, "e3702ed72b79f44d"),
    "bus-80-roomy": Instance(_bus(80, 3, 6, seed=32, spare=15, rules=LOOSE), TUNING, "85800b6b7f50cb1f"),
    "bus-150-unlike": Instance(_bus(150, 4, 8, seed=33, twins=False), TESTING, "2fcdd8039d1377be"),
    "bus-300-tight": Instance(_bus(300, 6, 9, seed=34, rules=TIGHT), TUNING, "54443f5d3b98df66"),
    "bus-400-roomy": Instance(_bus(400, 8, 10, seed=35, spare=15, rules=LOOSE), TESTING, "2c2f1244ee54d2e4"),
    "bus-600-unlike": Instance(_bus(600, 12, 10, seed=36, twins=False, rules=LOOSE), TUNING, "a848ebd6c83ab810"),
    "bus-900-tight": Instance(_bus(900, 18, 11, seed=37, rules=TIGHT), TESTING, "4ef844e336276b1b"),
    "bus-1000": Instance(_bus(1000, 20, 5, seed=38), TUNING, "bfd96cbe381df393"),
    "bus-1800": Instance(_bus(1800, 37, 19, seed=39), TESTING, "448b83cc7fa06c44"),
    "bus-3000-roomy": Instance(_bus(3000, 60, 25, seed=40, spare=8, rules=LOOSE), TUNING, "a9aa04e11ccf4a84"),
    "bus-100-planted": Instance(_bus(100, 4, 6, seed=41, spare=0, planted=True), TESTING, "f158153a37bc6cdd"),
    "bus-300-planted": Instance(_bus(300, 7, 9, seed=42, spare=0, planted=True), TUNING, "0ad3822989fd7ed2"),
    "bus-900-planted": Instance(_bus(900, 18, 12, seed=43, spare=0, planted=True), TESTING, "4e8337517c1e4d9a"),
    "bus-1800-planted": Instance(_bus(1800, 37, 19, seed=44, spare=0, planted=True), TUNING, "40eb5bd4841edf07"),
}  # fmt: skip
SETS = {"suite": list(SUITE)} | {use: [name for name in SUITE if SUITE[name].use == use] for use in (TUNING, TESTING)}


@cache
def suite_case(name: str) -> Case:
    ((case, _),) = made_from(SUITE[name].recipe, name)
    if not case.fingerprint.startswith(SUITE[name].hash):
        raise InputError(
            f"{name}: this Python or NumPy generates another case than the frozen one, so it is not used; "
            "please report that, with their versions"
        )
    return case
