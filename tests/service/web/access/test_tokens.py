"""Which JWTs are accepted, and how the provider's keys are followed."""

import asyncio
import base64
import json
import time

import jwt
import pytest

from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.settings import Settings, check_exposure, load_settings
from shiftloom_service.web.access import keys
from shiftloom_service.web.access.callers import Role
from shiftloom_service.web.access.sign_in import SignIn
from shiftloom_service.web.context import HttpError
from tests.support.identity import AUDIENCE, ISSUER, identity_provider, new_key


@pytest.fixture
def provider():
    with identity_provider() as running:
        yield running


@pytest.fixture
def sign_in(provider):
    return SignIn(Settings(**provider.settings))


async def outcome(sign_in, token):
    try:
        return await sign_in.caller(f"Bearer {token}")
    except HttpError as error:
        return error.status, error.detail


@pytest.mark.parametrize(
    ("claims", "status", "cause"),
    [
        ({"lasts": -60}, 401, "has expired"),
        ({"nbf": int(time.time()) + 10**5}, 401, "not valid yet"),
        ({"exp": None}, 401, "lacks one of the claims"),
        ({"aud": "payroll"}, 401, "another audience"),
        ({"iss": "https://login.example.org"}, 401, "another issuer"),
        ({"key": new_key("RS256")}, 401, "signed by no key"),
        ({"key": new_key("ES256")}, 401, "signed by no key"),
        ({"role": "Manager of fun"}, 403, "none of the roles staff, viewer, manager at `role`"),
        ({"role": {"manager": True}}, 403, "none of the roles"),
        ({"role": "Staff"}, 403, "must name one employee at `employee`"),
        ({"sub": None}, 403, "names no user"),
    ],
)
async def test_a_refusal_says_what_is_wrong_with_the_token(provider, sign_in, claims, status, cause):
    found, detail = await outcome(sign_in, provider.token(**claims))
    assert (found, cause in detail) == (status, True)


async def test_an_unsigned_token_and_one_signed_with_a_published_secret_are_refused(provider, sign_in):
    secret = b"a secret that the provider lists by mistake"
    provider.also_listed = [{"kty": "oct", "kid": "shared", "k": base64.urlsafe_b64encode(secret).decode()}, {}, 7]
    claims = {"iss": ISSUER, "aud": AUDIENCE, "exp": time.time() + 60, "sub": "x", "role": "manager", "sites": "*"}
    tokens = [jwt.encode(claims, secret, "HS256", headers={"kid": name}) for name in ("shared", "first")]
    tokens += [jwt.encode(claims, None, "none", headers={"kid": "first"}), "a.b.c", "é"]
    assert [(await outcome(sign_in, token))[0] for token in tokens] == [401] * 5
    assert (await outcome(sign_in, provider.token())).name == "user:mia"


async def test_the_claims_may_lie_anywhere_and_the_highest_role_counts(provider):
    paths = {"user": "email", "role": "realm_access.roles", "sites": '"https://hr.example/stores"', "employee": "badge"}
    claims = {"email": "mia@example.com", "realm_access": {"roles": ["staff", "offline", "viewer"]}, "badge": 7}
    token = provider.token(**claims, **{"https://hr.example/stores": [12, "nord"]})
    caller = await outcome(SignIn(Settings(**provider.settings, jwt_claims=paths)), token)
    assert (caller.name, caller.role, caller.employee) == ("user:mia@example.com", Role.VIEWER, "7")
    assert [caller.sees(site) for site in ("12", "nord", "mitte", None)] == [True, True, False, False]


async def test_a_token_with_no_sites_opens_none_and_one_site_is_not_a_pattern(provider, sign_in):
    assert not (await outcome(sign_in, provider.token(sites=None))).sees("mitte")
    assert not (await outcome(sign_in, provider.token(sites="mitte-2"))).sees("mitte")


async def test_a_new_key_is_fetched_and_unknown_ones_do_not_flood_the_provider(provider, sign_in, monkeypatch):
    monkeypatch.setattr(keys, "PAUSE_SECONDS", 3600)
    strangers = [provider.token(key_id=f"unknown-{n}", key=new_key()) for n in range(20)]
    assert {one[0] for one in await asyncio.gather(*(outcome(sign_in, token) for token in strangers))} == {401}
    assert ((await outcome(sign_in, strangers[0]))[0], provider.fetches) == (401, 1)
    monkeypatch.setattr(keys, "PAUSE_SECONDS", 0)
    provider.keys["second"] = new_key()
    assert (await outcome(sign_in, provider.token(key_id="second"))).role is Role.MANAGER


async def test_known_keys_outlast_an_outage_and_a_withdrawn_one_stops_working(provider, sign_in, monkeypatch):
    monkeypatch.setattr(keys, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(keys, "FRESH_SECONDS", 0)
    token, stranger, provider.status = provider.token(), provider.token(key_id="unknown", key=new_key()), 503
    with pytest.raises(UnavailableError):
        await outcome(sign_in, token)
    for provider.status in (200, 503):
        await outcome(sign_in, stranger)  # This waits for a fetch.
        assert (await outcome(sign_in, token)).role is Role.MANAGER
    provider.keys, provider.status = {"second": new_key()}, 200
    await outcome(sign_in, stranger)
    provider.keys, token = {"third": new_key()}, provider.token(key_id="second")
    assert (await outcome(sign_in, token))[0] == 401


def test_sign_in_needs_all_of_its_settings_and_then_guards_an_open_address(provider, monkeypatch):
    check_exposure(Settings(host="0.0.0.0", **provider.settings))
    with pytest.raises(InputError, match="SHIFTLOOM_JWT_AUDIENCE"):
        load_settings(**provider.settings | {"jwt_audience": None})
    monkeypatch.setenv("SHIFTLOOM_JWT_CLAIMS", json.dumps({"role": "https://hr.example/role"}))
    with pytest.raises(InputError, match=r"SHIFTLOOM_JWT_CLAIMS: .*double quotes"):
        load_settings(**provider.settings)
    monkeypatch.setenv("SHIFTLOOM_JWT_CLAIMS", json.dumps({"role": "contain(groups, 'leads')"}))
    with pytest.raises(InputError, match="Unknown function: contain"):
        load_settings(**provider.settings)
