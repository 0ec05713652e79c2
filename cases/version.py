"""Which dutyalloc this is. `setup.py` runs this file by itself, so it imports nothing of ours."""

import hashlib
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

__version__ = "0.3.0"
ROOMS = ("cases", "runs", "display", "models", "heuristics", "rosters", "compare")
STAMP = "commit.txt"  # beside this file in a wheel: the commit that it was built from


@cache
def build() -> str:
    """The version, with a hash of the code: installs from two commits can share a version number."""
    homes = [Path(sys.modules["dutyalloc"].__path__[0])]
    homes += [Path(__file__).parents[1] / name for name in ROOMS]
    sources = {path for home in homes for path in home.rglob("*.py")}  # in a checkout, the homes lie side by side
    digest = hashlib.sha256("".join(sorted(path.read_text("utf-8") for path in sources)).encode())
    return f"{__version__} (code {digest.hexdigest()[:8]})"


def commit() -> str:
    """The commit of the running code, as `checkout_commit` gives it, whether it is installed or in a checkout."""
    folder = Path(__file__).resolve().parent
    stamp = folder / STAMP
    if stamp.is_file():
        return stamp.read_text("utf-8")
    return checkout_commit(folder.parent)


def checkout_commit(root: Path) -> str:
    """The commit of the checkout whose top folder is `root`, with "-dirty" if the package's files differ from it.

    It is empty if git cannot tell. A repository further up is someone else's, and is not asked.
    """
    if not (root / ".git").exists():
        return ""
    command = ["git", "--git-dir=.git", "--no-optional-locks", "status", "--porcelain=v2", "--branch"]
    command += ["--untracked-files=normal", "--", "app", *ROOMS]
    # Within a git hook, these variables point to the hook's repository.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    try:
        status = subprocess.run(command, cwd=root, env=environment, capture_output=True, check=True, timeout=5)
    except (OSError, subprocess.SubprocessError):
        return ""
    lines = status.stdout.decode(errors="replace").splitlines()
    heads = [line.split()[-1] for line in lines if line.startswith("# branch.oid ")]
    if not heads or heads[0] == "(initial)":
        return ""
    has_changes = any(not line.startswith("#") for line in lines)
    return f"{heads[0]}-dirty" if has_changes else heads[0]
