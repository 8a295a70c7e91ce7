"""A receiver, as the operator's settings give it. No event or request can add one."""

import base64
import hashlib
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, HttpUrl, SecretStr

SECRET_BYTES = range(24, 65)


def _secret(value: SecretStr) -> SecretStr:
    text = value.get_secret_value().strip()
    encoded = text.removeprefix("whsec_").rstrip("=")
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        key = b""
    if not text.startswith("whsec_") or len(key) not in SECRET_BYTES:
        raise ValueError('a secret is whsec_ and 24 to 64 bytes in base64: echo "whsec_$(openssl rand -base64 32)"')
    return SecretStr(text)


Secret = Annotated[SecretStr, AfterValidator(_secret)]


class Endpoint(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    url: HttpUrl
    secret: Secret
    previous_secret: Secret | None = None
    """Signs too, while the receiver moves to the new secret."""
    sites: list[str] | None = None
    """Without this, all of them."""

    @property
    def name(self) -> str:
        """Names its cursor, and stands for it in logs: an address may hold a password."""
        return f"webhook-{hashlib.sha256(str(self.url).encode()).hexdigest()[:16]}"

    def wants(self, site: str) -> bool:
        return self.sites is None or site in self.sites


def _distinct(endpoints: list[Endpoint]) -> list[Endpoint]:
    if len({endpoint.url for endpoint in endpoints}) < len(endpoints):
        raise ValueError("an address is listed twice; one entry takes several `sites`, and a `previous_secret`")
    return endpoints


Endpoints = Annotated[list[Endpoint], AfterValidator(_distinct)]
