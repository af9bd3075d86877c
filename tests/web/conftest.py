import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import launch


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not on PATH.")
    with sync_playwright() as playwright, launch(playwright) as launched:
        yield launched
