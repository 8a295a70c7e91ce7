"""Every route, with every kind of token. The routes come from the running service, so a new one must be added here."""

import json
from urllib.parse import urlencode

import pytest
from aiohttp import ClientSession

from harness.cluster import QUICK, Cluster
from harness.embedded import embedded
from harness.waiting import wait_until
from shiftloom_service.web.access.sign_in import CLOCK_SKEW_SECONDS
from tests.support.fetching import fetch
from tests.support.identity import identity_provider, new_key
from tests.support.shop import Shop

SITE = "/v1/sites/{site}"
ALL_SITES = {"write token", "read token", "area manager"}
WRITERS = {"write token", "area manager", "manager"}
READERS = ALL_SITES | {"manager", "viewer"}
ELSEWHERE = {"another site's manager", "another site's viewer"}
STAFF = {"the person", "a colleague", "their namesake at another site"}
NOT_VALID = {"no token", "expired", "wrongly signed", "not a token"}
EVERYONE = READERS | ELSEWHERE | STAFF | NOT_VALID | {"no role"}
ALLOWED = {
    **dict.fromkeys(["/", "/board/static/{name}", "/healthz", "/readyz", "/openapi.json"], EVERYONE),
    "/metrics": ALL_SITES,
    "/v1/events": WRITERS,
    **dict.fromkeys(["/v1/sites", "/v1/dead-letters"], READERS | ELSEWHERE),
    **{f"{SITE}/{name}": READERS for name in ("schedule", "inputs", "updates", "waiting", "stream", "board")},
    **{f"{SITE}/answers/{name}": READERS for name in ("why", "who", "where", "what-if")},
    **{f"{SITE}/exports/{name}": READERS for name in ("calendars.csv", "{name}")},
    **{f"{SITE}/employees/{{employee}}/{name}": READERS | {"the person"} for name in ("shifts", "calendar.ics")},
}


def tokens_of(provider):
    return {
        "write token": "writer",
        "read token": "reader",
        "area manager": provider.token("manager", ["*"]),
        "manager": provider.token("manager"),
        "viewer": provider.token("viewer"),
        "another site's manager": provider.token("manager", ["nord"]),
        "another site's viewer": provider.token("viewer", ["nord"]),
        "the person": provider.token("staff", employee="p0"),
        "a colleague": provider.token("staff", employee="p1"),
        "their namesake at another site": provider.token("staff", ["nord"], employee="p0"),
        "no role": provider.token(None, ["*"]),
        "no token": None,
        "expired": provider.token("manager", ["*"], lasts=-60),
        "wrongly signed": provider.token("manager", ["*"], key=new_key("RS256")),
        "not a token": "writer2",
    }


def read(url, token):
    answer = fetch(url, token=token)
    assert answer.status == 200, answer.text
    return json.loads(answer.text)


def test_no_route_is_left_out(company):
    assert read(f"{company.url}/openapi.json", None)["paths"].keys() == ALLOWED.keys()


@pytest.mark.parametrize("route", ALLOWED)
async def test_each_route_lets_in_those_it_should_and_nobody_else(company, route):
    shop, is_post = company.mitte, route.endswith(("/events", "/what-if"))
    shift = read(f"{company.url}/v1/sites/mitte/schedule", "reader")["shifts"][0]["id"]
    query = urlencode({"activity": "till", "at": shop.at(0, 9), "shift": shift})
    path = route.format(site="mitte", employee="p0", name="live.js" if "static" in route else "payroll.csv")
    methods = ["POST"] if is_post else ["GET"] if route.endswith("stream") else ["GET", "HEAD"]
    found, expected = {}, {}
    async with ClientSession(company.url) as client:
        for name, token in tokens_of(company.provider).items():
            options = {"headers": {"Authorization": f"Bearer {token}"} if token else {}}
            options |= {"json": shop.opening[1]} if is_post else {}
            for method in methods:
                async with client.request(method, f"{path}?{query}", **options) as response:
                    found[name, method] = "let in" if response.ok else response.status
                expected[name, method] = "let in" if name in ALLOWED[route] else 401 if name in NOT_VALID else 403
    assert found == expected


def test_lists_hold_only_the_callers_sites(company):
    bad = {"id": "early", "employee": "late-joiner", "kind": "shift"}
    for shop in (company.mitte, company.nord):  # The pin waits for its person, and is then rejected.
        pin = shop.event("shift.pinned", bad | {"start": shop.at(0, 1), "end": shop.at(0, 5)})
        for event in (pin, shop.hire("late-joiner", 15)):
            assert fetch(f"{company.url}/v1/events", event, company.provider.token(sites=[shop.id])).status == 202
    assert fetch(f"{company.url}/v1/events", Shop("planned").opening[1], "writer").status == 202

    def seen(token, limit=100):
        listed = read(f"{company.url}/v1/sites", token)
        letters = read(f"{company.url}/v1/dead-letters?limit={limit}", token)["dead_letters"]
        sites = [*(site["id"] for site in listed["sites"]), *listed["unconfigured"]]
        return sites, [(letter["site"], letter["sender"]) for letter in letters]

    assert seen("reader") == (["mitte", "nord", "planned"], [("nord", "user:mia"), ("mitte", "user:mia")])
    assert seen(company.provider.token(), limit=1) == (["mitte"], [("mitte", "user:mia")])


@pytest.mark.parametrize("path", ["/v1/events", "/v1/sites/mitte/answers/what-if"])
def test_one_event_for_another_site_refuses_the_request_and_tells_nothing_of_that_site(company, path):
    own = company.mitte.event("employee.removed", {"id": "p3"})
    unfit = company.nord.event("week.released", {"week": company.nord.at(2, 0)[:10]})
    answer = fetch(company.url + path, [own, unfit], company.provider.token())
    assert (answer.status, json.loads(answer.text)["detail"]) == (403, "this token does not open the site 'nord'")
    assert "p3" in {one["id"] for one in read(f"{company.url}/v1/sites/mitte/inputs", "reader")["employees"]}


def test_staff_see_their_own_shifts_and_no_money(company):
    served = read(f"{company.url}/v1/sites/nord/schedule", "reader")
    person = served["shifts"][0]["employee"]
    token, path = company.provider.token("staff", ["nord"], employee=person), f"/v1/sites/nord/employees/{person}"
    own = read(f"{company.url}{path}/shifts", token)
    assert own.keys() == {"site", "employee", "version", "shifts"}
    assert own["shifts"] == [shift for shift in served["shifts"] if shift["employee"] == person] != served["shifts"]
    assert read(f"{company.url}{path}/shifts?week=2020-01-01", token)["shifts"] == []
    feeds = [fetch(f"{company.url}{path}/calendar.ics{query}", token=token).text for query in ("", "?employee=p3")]
    assert feeds[0] == feeds[1]


def test_an_update_names_who_sent_its_cause_and_the_event_cannot_say_otherwise(company):
    sent = {"user:mia": company.provider.token(sites=["nord"]), "write-token": "writer"}
    for sender, token in sent.items():
        event = company.nord.absence("p0", len(sender) % 3) | {"sender": "user:someone-else"}
        assert fetch(f"{company.url}/v1/events", event, token).status == 202

        def cause(event=event):
            updates = read(f"{company.url}/v1/sites/nord/updates", "reader")["updates"]
            return next((one for update in updates for one in update["data"]["causes"] if one["id"] == event["id"]), 0)

        assert wait_until(cause, "the update")["sender"] == sender
    assert sent["user:mia"] not in company.worker.log


def test_a_stream_ends_with_its_token(company):
    answer = fetch(f"{company.url}/v1/sites/mitte/stream", token=company.provider.token(lasts=3 - CLOCK_SKEW_SECONDS))
    assert (answer.status, "event: status" in answer.text) == (200, True)


def test_with_no_static_token_a_calendar_has_no_key_and_is_not_open(tmp_path):
    with identity_provider() as provider, embedded(tmp_path, solver_processes=1, **provider.settings) as worker:
        assert fetch(f"{worker.url}/v1/events", Shop("mitte").opening[:2], provider.token()).status == 202
        feed = f"{worker.url}/v1/sites/mitte/employees/p0/calendar.ics?key="
        assert [fetch(feed, token=token).status for token in (None, provider.token())] == [401, 200]


def test_each_worker_keeps_to_the_callers_sites_when_it_answers_for_another(broker, tmp_path):
    shops = [Shop(f"shop-{n}") for n in range(8)]
    with identity_provider() as provider, Cluster(broker, tmp_path, **QUICK, **provider.settings) as cluster:
        workers, names = [cluster.start(), cluster.start()], [shop.id for shop in shops]
        everywhere, token = provider.token(sites="*", sub="root"), provider.token(sites=names[1:])
        events = [event for shop in shops for event in shop.opening]
        wait_until(lambda: fetch(f"{workers[0].url}/v1/events", events, everywhere).status == 202, "the events")

        def answered(url):
            return wait_until(lambda: (answer := fetch(url, token=token)).status not in (404, 503) and answer, url)

        for worker in workers:
            statuses = [answered(f"{worker.url}/v1/sites/{name}/schedule").status for name in names]
            assert statuses == [403] + [200] * 7
            assert [site["id"] for site in json.loads(answered(f"{worker.url}/v1/sites").text)["sites"]] == names[1:]
        updates = f"{workers[1].url}/v1/sites/shop-1/updates"
        assert wait_until(lambda: '"sender":"user:root"' in fetch(updates, token=token).text, "the sender")


def test_a_token_may_list_200_groups(company):
    token = company.provider.token(groups=[f"{n:036}" for n in range(200)])
    assert fetch(f"{company.url}/v1/sites", token=token).status == 200
