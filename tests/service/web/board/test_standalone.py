"""The one file that `shiftloom solve --html` writes, opened from disk in Chromium."""

import json
import subprocess

import pytest
from playwright.async_api import expect

from harness.cluster import SHIFTLOOM
from shiftloom_schemas import Problem, Schedule
from shiftloom_service.web.board.page import standalone_page
from tests.support.board import MARKUP, MONDAY, TUESDAY, shift, shop, slot
from tests.support.browser import open_page

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    (folder / "shop.json").write_text(json.dumps(shop()))
    subprocess.run(
        [SHIFTLOOM, "solve", "shop.json", "--iterations", "30", "--html", "week.html"], cwd=folder, check=True
    )
    return (folder / "week.html").as_uri()


def saved(folder, problem, *shifts):
    text = standalone_page(Problem.model_validate(problem), Schedule(site="shop", cost=0, shifts=shifts))
    (folder / "page.html").write_text(text, "utf-8")
    return (folder / "page.html").as_uri()


async def test_it_needs_nothing_else_and_shows_site_local_times_and_names_as_text(address):
    async with open_page(offline=True) as page:
        fetched = []
        page.on("request", lambda request: request.url.startswith("data:") or fetched.append(request.url))
        await page.goto(address)
        await expect(slot(page, "ana", MONDAY)).to_contain_text("09:00–15:00")
        await expect(page.locator('[data-person="eve"] .who b')).to_have_text(MARKUP)
        await expect(page.locator(".figure", has_text="Short").locator("b")).to_have_text("6 h")
        await page.get_by_role("link", name="Tue 2", exact=True).click()
        await page.locator(".readout").hover()
        await expect(page.locator(".tip")).to_contain_text("4 at work, 5 needed, 1 short")
        assert fetched == [address]


async def test_the_keyboard_reaches_a_shift_opens_it_and_comes_back(address):
    async with open_page() as page:
        await page.goto(address)
        await page.locator(".day-head").last.focus()
        for key in ("Tab", "End", "Home", "ArrowDown", "ArrowDown", "ArrowRight"):
            await page.keyboard.press(key)
        await expect(slot(page, "ben", TUESDAY)).to_be_focused()
        await page.keyboard.press("Enter")
        await expect(page.get_by_role("dialog")).to_contain_text("6 h paid")
        await page.keyboard.press("Escape")
        await expect(slot(page, "ben", TUESDAY)).to_be_focused()


async def test_a_large_site_draws_only_the_rows_in_sight_and_the_keyboard_reaches_the_rest(tmp_path):
    crowd = {"id": "temp", "count": 500, "contract": "flexible", "skills": ["till"], "hourly_cost": 12}
    async with open_page() as page:
        await page.goto(saved(tmp_path, shop(employees=[crowd])))
        await slot(page, "temp#1", MONDAY).focus()
        for _ in range(5):
            await page.keyboard.press("PageDown")
        await expect(slot(page, "temp#51", MONDAY)).to_be_focused()
        await expect(slot(page, "temp#51", MONDAY)).to_be_in_viewport()
        await page.locator(".grid").evaluate("grid => grid.scrollTo(0, grid.scrollHeight)")
        await expect(slot(page, "temp#500", MONDAY)).to_be_in_viewport()
        assert await page.locator(".rows .row").count() < 40


async def test_a_night_across_a_change_of_clocks_shows_on_both_days_with_its_elapsed_hours(tmp_path):
    problem = shop(horizon={"start": "2027-03-27", "days": 2}, demand=[])
    problem["site"]["opening_hours"] = {"sat": ["22:00-06:00"]}
    night = shift("ana", "2027-03-27T22:00+01:00", "2027-03-28T06:00+02:00")
    async with open_page() as page:
        await page.goto(saved(tmp_path, problem, night) + "#day=2027-03-27")
        await expect(page.locator(".hour-row span")).to_have_text([f"{hour:02}:00" for hour in (22, 23, 0, 1, 3, 4, 5)])
        await page.get_by_role("link", name="Sun 28").click()
        await expect(page.locator(".hour-row span").first).to_have_text("00:00")
        await expect(page.locator(".rows .who")).to_have_text(["Ana22:00–06:00 · 7 h"])


async def test_it_fits_a_phone_and_finds_a_person(address):
    async with open_page(width=360, height=740) as page:
        await page.goto(address)
        await page.get_by_label("Find a person").fill("be")
        await expect(page.locator(".rows .who b")).to_have_text(["Ben"])
        assert await page.evaluate("document.documentElement.scrollWidth") == 360
