import gc

import commands
import compiling
import pytest
import sample
from hypothesis import settings

import dutyalloc
from dutyalloc.runs import pool

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # as the command does, so that it is the same before and after a test runs one


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Fills the kernel cache before the workers start, which would otherwise each compile everything."""
    compiling.compile_kernels()


def pytest_itemcollected(item):
    if "browse" in item.fixturenames:
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def shared_children():
    """Idle child processes serve the next test too, as each takes a second or two to start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "dismiss_children", lambda: None)
        yield


@pytest.fixture(autouse=True)
def stored_bounds(monkeypatch):
    """Off, or every test of a proof would pass on a bundled case's stored bound. A module may override this."""
    monkeypatch.setattr("dutyalloc.solving.assistance.record_of", lambda case: None)


@pytest.fixture(scope="session")
def tiny():
    return dutyalloc.read_case("tiny")


@pytest.fixture(scope="session")
def roosendaal():
    return dutyalloc.read_case("roosendaal-2008-like")


@pytest.fixture
def clean(tmp_path):
    return dutyalloc.read_case(sample.write(tmp_path / "clean"))


@pytest.fixture
def browse():
    """Opens a file in Chromium, and fails if the page runs a script or asks for anything else."""
    from playwright.sync_api import sync_playwright

    path, trouble = commands.program("chromium", "chromium-browser", "google-chrome"), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path).new_context(offline=True).new_page()
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: trouble.append(message.text))

        def visit(file):
            page.on("request", lambda r: r.url.startswith(("data:", file.as_uri())) or trouble.append(r.url))
            page.goto(file.as_uri())
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
            return page

        yield visit
    assert not trouble
