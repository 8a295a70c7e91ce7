"""Chromium from the PATH, kept off the network, and pages that fail on any script error or policy violation."""

from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

from tests.support.programs import require

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 120_000


@asynccontextmanager
async def open_page(width=1440, height=900, **options):
    """The browser's zone is far from any test site's, so that a time shown in the wrong one is caught."""
    faults = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=require("chromium", "chromium-browser"), args=FLAGS)
        viewport = {"width": width, "height": height}
        page = await browser.new_page(viewport=viewport, timezone_id="Pacific/Honolulu", locale="en-GB", **options)
        page.set_default_timeout(PATIENCE_MS)
        expect.set_options(timeout=PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        try:
            yield page
        finally:
            await browser.close()
            assert not faults
