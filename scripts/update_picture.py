"""Make the picture of the report in the planner's guide: python scripts/update_picture.py. It needs Chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import dutyalloc
from dutyalloc.cases.best_known import best_known

TARGET = Path(__file__).parents[1] / "docs" / "report.png"
CASE = "roosendaal-2008-like"
WIDTH, HEIGHT, GUTTER = 860, 1060, 8  # in pixels, for the report's head and for a group's page beside it

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    record = best_known(dutyalloc.read_case(CASE))
    result = dutyalloc.solve(CASE, warm_start=record, iterations=1, workers=1)  # which adds the stored bound
    *_, report = dutyalloc.write_plan(result, folder)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-lcd-text"])
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
    picture = Image.new("RGB", (2 * WIDTH + GUTTER, HEIGHT), "#d0d5dc")
    for left, anchor in ((0, ""), (WIDTH + GUTTER, "#group-1-1")):
        page.goto(report.as_uri() + anchor)
        picture.paste(Image.open(io.BytesIO(page.screenshot())), (left, 0))

picture.quantize(64, Image.Quantize.FASTOCTREE).save(TARGET, optimize=True)
