"""Tokens for OAUTHBEARER. `test_doctor.py` runs a worker with them."""

from types import SimpleNamespace

import pytest

from harness.broker import PASSWORD
from shiftloom_service.runtime.kafka.broker import oauth
from tests.support.oauth import token_endpoint


def test_a_token_is_renewed_early_and_serves_until_it_expires_while_the_provider_is_away(monkeypatch):
    def token_at(seconds):
        monkeypatch.setattr(oauth, "time", SimpleNamespace(monotonic=lambda: seconds))
        return source.token()

    with token_endpoint() as provider:
        source = oauth.TokenSource(provider.url, "a client", PASSWORD, "kafka")
        assert token_at(0) == token_at(2_000)
        assert provider.forms == [{"grant_type": ["client_credentials"], "scope": ["kafka"]}]
        renewed, provider.status = token_at(3_000), 503
        assert (len(provider.forms), token_at(6_000)) == (2, renewed)
        with pytest.raises(oauth.TokenError, match="503") as failure:
            token_at(7_000)
    assert not failure.value.lasting
