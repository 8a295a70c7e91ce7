"""The board shows the site's clock from the service's zone data, not from the browser's."""

import pytest
from playwright.async_api import expect

from shiftloom_schemas import Problem, Schedule
from shiftloom_service.web.board.page import standalone_page
from tests.support.board import shift, shop, slot
from tests.support.browser import open_page

pytestmark = pytest.mark.browser


@pytest.mark.parametrize(
    ("zone", "monday", "start", "end", "shown"),
    [
        ("America/Vancouver", "2027-01-11", "2027-01-11T15:00Z", "2027-01-11T21:00Z", "08:00–14:00"),
        ("Europe/Berlin", "2027-03-22", "2027-03-27T21:00Z", "2027-03-28T01:00Z", "22:00–03:00"),
    ],
)
async def test_a_shift_shows_its_pinned_local_times(tmp_path, zone, monday, start, end, shown):
    document = shop(horizon={"start": monday, "days": 7}, demand=[])
    document["site"] |= {"timezone": zone, "opening_hours": None}
    schedule = Schedule(site="shop", cost=0, shifts=[shift("ana", start, end)])
    (tmp_path / "page.html").write_text(standalone_page(Problem.model_validate(document), schedule), "utf-8")
    async with open_page(offline=True) as page:
        await page.goto((tmp_path / "page.html").as_uri())
        await expect(slot(page, "ana", start[:10])).to_contain_text(shown)
