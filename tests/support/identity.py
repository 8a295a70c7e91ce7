"""An identity provider on loopback, which publishes its keys and signs tokens."""

import time
from contextlib import contextmanager

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from tests.support.json_server import json_server

ISSUER, AUDIENCE = "https://login.example", "shiftloom"


def new_key(algorithm="ES256"):
    return ec.generate_private_key(ec.SECP256R1()) if algorithm == "ES256" else rsa.generate_private_key(65537, 2048)


class Provider:
    """A test may change `keys` and `status`, add entries to `also_listed`, and read the count of `fetches`."""

    def __init__(self):
        self.keys, self.also_listed, self.status, self.fetches = {"first": new_key("RS256")}, [], 200, 0
        self.settings = {"jwt_issuer": ISSUER, "jwt_audience": AUDIENCE}

    def token(self, role="manager", sites=("mitte",), key_id="first", key=None, lasts=3600, **claims):
        key = key or self.keys[key_id]
        usual = {"iss": ISSUER, "aud": AUDIENCE, "exp": int(time.time()) + lasts, "sub": "mia"}
        given = usual | {"role": role, "sites": sites} | claims
        payload = {name: value for name, value in given.items() if value is not None}
        return jwt.encode(payload, key, _algorithm(key), headers={"kid": key_id})

    def answer(self, *_):
        self.fetches += 1
        listed = [
            jwt.get_algorithm_by_name(_algorithm(key)).to_jwk(key.public_key(), as_dict=True) | {"kid": name}
            for name, key in self.keys.items()
        ]
        return self.status, {"keys": [*self.also_listed, *listed]}


def _algorithm(key):
    return "RS256" if isinstance(key, rsa.RSAPrivateKey) else "ES256"


@contextmanager
def identity_provider():
    provider = Provider()
    with json_server(provider.answer) as url:
        provider.settings["jwks_url"] = f"{url}/keys"
        yield provider
