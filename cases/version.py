"""Which dutyalloc this is."""

import hashlib
import sys
from functools import cache
from pathlib import Path

__version__ = "0.1.0"
ROOMS = ("cases", "runs", "display", "models", "heuristics", "compare")


@cache
def build() -> str:
    """The version, with a hash of the code: installs from two commits can share a version number."""
    homes = [Path(sys.modules["dutyalloc"].__path__[0])]
    homes += [Path(__file__).parents[1] / name for name in ROOMS]
    sources = {path for home in homes for path in home.rglob("*.py")}  # in a checkout, the homes lie side by side
    digest = hashlib.sha256("".join(sorted(path.read_text("utf-8") for path in sources)).encode())
    return f"{__version__} (code {digest.hexdigest()[:8]})"
