"""The served board in Chromium, against the real service and solver."""

import re
from datetime import datetime

import pytest
from playwright.async_api import expect
from yarl import URL

from tests.support.board import MARKUP, MONDAY, TUESDAY, open_shop, service, slot, submit
from tests.support.browser import open_page

pytestmark = pytest.mark.browser
WHOLE_DAY = "09:00–15:00"


def button(scope, name):
    return scope.get_by_role("button", name=name)


@pytest.fixture
async def board(tmp_path):
    """The shop's week on screen. Ana, who is cheapest, has Monday."""
    async with service(tmp_path) as (runtime, url), open_page() as page:
        await open_shop(runtime)
        await page.goto(f"{url}/#site=shop")
        await expect(slot(page, "ana", MONDAY)).to_contain_text(WHOLE_DAY, timeout=400_000)  # kernels may compile
        yield page, runtime


async def test_a_reported_absence_comes_back_as_a_marked_change_with_its_cause_and_no_reload(board):
    page, _ = board
    dialog = page.get_by_role("dialog")
    await page.evaluate("window.neverReloaded = true")
    await button(page, "Release week").click()
    await button(dialog, "Release week").click()
    await expect(page.locator(".heading")).to_contain_text("Released")

    await slot(page, "ana", MONDAY).click()
    await button(dialog, "Report absence").click()
    await button(dialog, "Report absence").click()
    await expect(page.locator(f'[data-change="added"][data-key$="{MONDAY}"]')).to_contain_text(WHOLE_DAY)
    await expect(slot(page, "ana", MONDAY)).to_contain_text("Away")
    await expect(page.locator("[data-change]")).to_have_count(2)
    latest = page.locator(".update").first
    await expect(latest.locator("header")).to_contain_text(re.compile("ana.*unavailable", re.IGNORECASE))
    await expect(latest.locator("li")).to_contain_text([f"Ana Mon: {WHOLE_DAY} cancelled", f"Mon: new, {WHOLE_DAY}"])
    await expect(latest).to_contain_text("No other plan for these days")
    assert await page.evaluate("window.neverReloaded")

    await slot(page, "ana", MONDAY).click()
    await button(dialog, "Withdraw").click()
    await button(dialog, "Withdraw").click()
    await expect(slot(page, "ana", MONDAY)).not_to_contain_text("Away")


async def test_punches_that_do_not_pair_up_are_flagged_on_their_shift_until_they_are_corrected(board):
    page, runtime = board
    taps = [{"employee": "ana", "kind": "in", "at": f"{MONDAY}T{clock}"} for clock in ("09:00", "11:00")]
    for tap in taps:
        await submit(runtime, "punch.recorded", tap)
    await expect(slot(page, "ana", MONDAY)).to_contain_text("Missed punch")
    await slot(page, "ana", MONDAY).click()
    await expect(page.get_by_role("dialog")).to_contain_text("in 09:00, in 11:00")
    await submit(runtime, "punch.recorded", taps[1] | {"cancelled": True})
    await expect(slot(page, "ana", MONDAY)).not_to_contain_text("Missed punch")


async def test_a_pin_that_breaks_a_rule_is_refused_in_its_form_and_a_mended_one_is_kept(board):
    page, _ = board
    dialog = page.get_by_role("dialog")
    await slot(page, "cy", MONDAY).click()
    await button(dialog, "Pin").click()
    await dialog.get_by_label("End", exact=True).fill("10:00")
    await button(dialog, "Pin").click()
    await expect(dialog.get_by_role("alert")).to_contain_text("This pin breaks `work`")
    await dialog.get_by_label("End", exact=True).fill("14:00")
    await button(dialog, "Pin").click()
    await expect(slot(page, "cy", MONDAY)).to_have_attribute("aria-label", re.compile("09:00–14:00, pinned"))


async def test_a_planner_learns_why_a_period_is_short_and_who_can_take_a_shift(board):
    page, runtime = board
    dialog = page.get_by_role("dialog")
    course = {
        "id": "course",
        "employee": "cy",
        "kind": "unavailable",
        "start": f"{TUESDAY}T00:00",
        "end": f"{TUESDAY}T23:00",
    }
    await submit(runtime, "availability.changed", course)
    await button(page, "Short").click()
    await expect(page.locator(".shortfall")).to_contain_text("2 short")
    await button(page, "Why?").click()
    await expect(dialog).to_contain_text("5 needed, 3 at work")
    await expect(dialog.locator(".group", has_text="Away").locator("li b")).to_have_text(["Cy"])
    await page.keyboard.press("Escape")

    await slot(page, "ana", MONDAY).click()
    await button(dialog, "Who can take it?").click()
    await expect(dialog.locator("ol li b")).to_have_text(["Ben", "Cy", MARKUP])
    await button(dialog, "Pin").first.click()
    await button(dialog, "Pin").click()
    await expect(slot(page, "ben", MONDAY)).to_have_attribute("aria-label", re.compile(f"{WHOLE_DAY}, pinned"))


async def test_markup_in_names_shows_as_text_in_every_view(board):
    page, runtime = board

    async def shows_as_text(selector):
        await expect(page.locator(selector).first).to_contain_text(MARKUP)
        await expect(page.locator("img")).to_have_count(0)

    await shows_as_text('[data-person="eve"] .who')
    await slot(page, "eve", TUESDAY).click()
    await shows_as_text("dialog h2")
    await page.keyboard.press("Escape")
    await submit(runtime, "employee.removed", {"id": "eve"})
    await expect(slot(page, "eve", TUESDAY)).to_have_count(0)
    await page.get_by_role("link", name="Tue 2", exact=True).click()
    await shows_as_text(".segment")
    await page.get_by_role("link", name="Sites").click()
    await shows_as_text(".site h2")


async def test_an_empty_service_says_what_to_do_and_the_page_outlasts_a_restart(tmp_path):
    async with open_page() as page:
        async with service(tmp_path) as (runtime, url):
            await page.goto(f"{url}/#site=nowhere")
            await expect(page.locator(".state")).to_contain_text("unknown site 'nowhere'")
            await page.get_by_role("link", name="See all sites").click()
            await expect(page.locator(".state")).to_contain_text(f"shiftloom send store.yaml --url {url}")
            await open_shop(runtime)
            await page.locator("a.site").click()
            await expect(slot(page, "ana", MONDAY)).to_contain_text(WHOLE_DAY)
        await expect(page.locator("#connection")).to_contain_text("Out of date")
        await expect(slot(page, "ana", MONDAY)).to_contain_text(WHOLE_DAY)
        async with service(tmp_path, port=URL(url).port) as (runtime, _):
            away = {
                "id": "a",
                "employee": "zoe",
                "kind": "unavailable",
                "start": f"{MONDAY}T09:00",
                "end": f"{MONDAY}T10:00",
            }
            await submit(runtime, "availability.changed", away)
            await expect(page.locator("#connection")).to_have_text("Live")
            await button(page, "Waiting").click()
            await expect(page.locator(".feed")).to_contain_text("zoe")


async def test_a_read_token_shows_the_week_and_only_a_write_token_changes_it(tmp_path):
    async with service(tmp_path, read_token="reader", write_token="writer") as (runtime, url), open_page() as page:
        await open_shop(runtime)
        assert (await page.request.get(f"{url}/v1/sites/shop/board")).status == 401
        await page.goto(f"{url}/#site=shop")
        await page.get_by_label("Token").fill("wrong")
        await button(page, "Sign in").click()
        await expect(page.get_by_role("alert")).to_contain_text("not accepted")
        await page.get_by_label("Token").fill("reader")
        await button(page, "Sign in").click()

        dialog = page.get_by_role("dialog")
        await button(page, "Release week").click()
        await button(dialog, "Release week").click()
        await expect(dialog.get_by_role("alert")).to_contain_text("need a write token")
        await dialog.get_by_label("Write token").fill("writer")
        await button(dialog, "Release week").click()
        await expect(page.locator(".heading")).to_contain_text("Released")
        await button(page, "Sign out").click()
        await expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


async def test_observed_demand_is_drawn_against_the_forecast(board):
    page, runtime = board
    runtime.engine.clock.catch_up(datetime.fromisoformat(f"{MONDAY}T11:00+01:00"))
    busy = {"activity": "till", "start": f"{MONDAY}T09:00", "step": "1h", "staff": [4, 4]}
    await submit(runtime, "demand.observed", {"demand": [busy]})
    await expect(page.locator(".update header").first).to_contain_text("The real demand for till")

    await page.locator(".day-head").first.click()
    await expect(page.locator(".key")).to_contain_text("ObservedForecast")
    assert (await page.locator(".chart-row path.observed").get_attribute("d")).count("h1") == 4
    await page.locator(".readout").hover(position={"x": 200, "y": 60})
    await expect(page.locator(".tip")).to_contain_text("1 at work, 4 needed as observed, 1 forecast")
