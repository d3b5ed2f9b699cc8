"""Draws docs/img/dashboard.png: the demo's overview, in Chromium."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT))
from tests.servers import Replica  # noqa: E402

PICTURE = ROOT / "docs/img/dashboard.png"

with (
    TemporaryDirectory() as folder,
    Replica(f"sqlite:///{folder}/demo.db", "--demo") as demo,
    sync_playwright() as playwright,
):
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1200, "height": 800}, device_scale_factor=1.5)
    demo.ready()
    page.goto(demo.url)
    page.wait_for_selector("canvas[data-drawn]")
    page.screenshot(path=PICTURE, full_page=True)
print(f"Drew {PICTURE.relative_to(ROOT)}.")
