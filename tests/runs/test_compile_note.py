import importlib
import sys
from functools import partial

from dutyalloc.runs.child import child
from dutyalloc.runs.compile_note import KEPT, announce_compiling, noting_compiles

SOURCE = "from dutyalloc.runs.compiled import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


def test_compiling_is_noted_once_and_loading_from_the_cache_is_not(tmp_path, monkeypatch):
    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    for expected in ([KEPT], []):
        notes = []
        with noting_compiles(notes.append):
            double = importlib.import_module("doubling").double
            assert (double(2), double(1.5)) == (4, 3.0)
        del sys.modules["doubling"]
        assert notes == expected


def test_a_child_s_compiling_is_noted_too():
    notes = []
    with noting_compiles(notes.append), child() as process:
        process.call(partial(lambda text, line: announce_compiling(text), KEPT), lambda _: None, lambda: False)
    assert notes == [KEPT]
