"""Stamps a wheel with the commit that it is built from. All else about the package is in pyproject.toml."""

import runpy
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent


class BuildWithCommit(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:  # such an install asks its checkout each time
            return
        version = runpy.run_path(str(ROOT / "cases" / "version.py"))
        stamp = Path(self.build_lib, "dutyalloc", "cases", version["STAMP"])
        stamp.write_text(version["checkout_commit"](ROOT), "utf-8")


setup(cmdclass={"build_py": BuildWithCommit})
