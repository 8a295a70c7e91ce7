"""Holidays, leave, changing terms and money on the served board, in Chromium."""

import pytest
from playwright.async_api import expect

from tests.support.board import MONDAY, TUESDAY, observant_shop, open_shop, service, slot
from tests.support.browser import open_page

pytestmark = pytest.mark.browser


async def test_a_sunday_week_shows_its_holiday_leave_and_budget_and_the_form_sends_leave(tmp_path):
    async with service(tmp_path) as (runtime, url), open_page() as page:
        await open_shop(runtime, observant_shop())
        await page.goto(f"{url}/#site=shop&week={TUESDAY}")
        await expect(slot(page, "ana", MONDAY)).to_contain_text("09:00–15:00", timeout=400_000)  # kernels may compile
        heads = page.locator(".day-head")
        await expect(heads.first).to_contain_text("Sun 28")
        await expect(heads.nth(2)).to_contain_text("09:00–13:00")
        await expect(heads.nth(3)).to_have_text("Wed 3Founders' Day <b>Closed")
        await expect(slot(page, "ben", MONDAY)).to_have_text("Leave6 h credit")
        await expect(slot(page, "ben", "2027-03-03")).to_have_text("Holiday6 h credit")
        await expect(slot(page, "cy", MONDAY)).to_have_text("Elsewhere10:00–14:00")
        await expect(page.locator('[data-person="ben"] .who small')).to_have_text("12 of 30 h · Flexible")
        await expect(page.locator('[data-person="eve"] .who small')).to_have_text("6 of 22 h · Flexible → Short")
        await expect(page.locator(".figure").first).to_have_text("Cost€138wages €120 · premiums €18")
        await expect(page.locator(".figure").nth(1)).to_have_text("Wages€120€380 under a €500 budget")

        dialog = page.get_by_role("dialog")
        await slot(page, "ana", MONDAY).click()
        await dialog.get_by_role("button", name="Report absence").click()
        await dialog.get_by_label("Kind").select_option("leave")
        await dialog.get_by_label("Last day").fill(TUESDAY)
        await dialog.get_by_role("button", name="Report absence").click()
        for day in (MONDAY, TUESDAY):
            await expect(slot(page, "ana", day)).to_contain_text("Leave")
        await expect(page.locator('[data-person="ana"] .who small')).to_have_text("18 of 30 h · Flexible")

        await page.get_by_role("link", name="Wed 3", exact=True).click()
        await expect(page.locator(".heading")).to_contain_text("Founders' Day <b> · Closed")
