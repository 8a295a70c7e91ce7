"""From a request's bearer token to its caller. The token is one of the two static ones, or a JWT."""

import hmac
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import jmespath
import jwt
from jmespath.exceptions import JMESPathError
from pydantic import SecretStr

from shiftloom_service.settings import Claims, Settings
from shiftloom_service.web.access.callers import Caller, Role
from shiftloom_service.web.access.keys import SigningKeys
from shiftloom_service.web.context import HttpError

CLOCK_SKEW_SECONDS = 5
NAME_CHARACTERS = 200
ROLES = {role.name.lower(): role for role in Role}
CAUSES: dict[type[jwt.PyJWTError], str] = {
    jwt.DecodeError: "is neither a static token nor a JWT",
    jwt.InvalidSignatureError: "is signed by no key at SHIFTLOOM_JWKS_URL",
    jwt.ExpiredSignatureError: "has expired",
    jwt.ImmatureSignatureError: "is not valid yet",
    jwt.InvalidAudienceError: "is for another audience than SHIFTLOOM_JWT_AUDIENCE",
    jwt.InvalidIssuerError: "is from another issuer than SHIFTLOOM_JWT_ISSUER",
    jwt.MissingRequiredClaimError: "lacks one of the claims exp, iss and aud",
}


class SignIn:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._keys = SigningKeys(str(settings.jwks_url)) if settings.jwks_url else None

    async def caller(self, authorization: str) -> Caller:
        """Raises `HttpError`: 401 for a token that is not valid, and 403 for a valid one that grants nothing."""
        scheme, _, token = authorization.partition(" ")
        given = token.strip().encode(errors="replace") if scheme.lower() == "bearer" else b""
        if not given:
            raise _unauthorised("send a token, as `Authorization: Bearer TOKEN`")
        if _matches(given, self._settings.write_token):
            return Caller("write-token", Role.MANAGER)
        if _matches(given, self._settings.read_token):
            return Caller("read-token", Role.VIEWER)
        if self._keys is None:
            raise _unauthorised("the token is not valid")
        try:
            return _caller_of(await self._verified_claims(given, self._keys), self._settings.jwt_claims)
        except jwt.PyJWTError as error:
            raise _unauthorised(f"the token {CAUSES.get(type(error), 'is not valid')}") from None

    async def _verified_claims(self, token: bytes, keys: SigningKeys) -> dict[str, Any]:
        """The key decides the algorithm. The token's own header only says which key to try."""
        for key in await keys.named(jwt.get_unverified_header(token).get("kid")):
            with suppress(jwt.InvalidSignatureError, jwt.InvalidAlgorithmError):
                return jwt.decode(
                    token,
                    key,
                    algorithms=[key.algorithm_name],
                    audience=self._settings.jwt_audience,
                    issuer=self._settings.jwt_issuer,
                    leeway=CLOCK_SKEW_SECONDS,
                    options={"require": ["exp", "iss", "aud"], "verify_sub": False},
                )
        raise jwt.InvalidSignatureError


def _caller_of(claims: Mapping[str, Any], paths: Claims) -> Caller:
    roles = [ROLES[name] for name in map(str.lower, _texts(claims, paths.role)) if name in ROLES]
    users, employees = _texts(claims, paths.user), _texts(claims, paths.employee)
    if not roles:
        raise HttpError(403, f"the token has none of the roles {', '.join(ROLES)} at `{paths.role}`")
    if not users:
        raise HttpError(403, f"the token names no user at `{paths.user}`")
    if max(roles) is Role.STAFF and len(employees) != 1:
        raise HttpError(403, f"a token for staff must name one employee at `{paths.employee}`")
    return Caller(
        name=f"user:{users[0][:NAME_CHARACTERS]}".encode(errors="replace").decode(),
        role=max(roles),
        sites=frozenset(_texts(claims, paths.sites)),
        employee=employees[0] if len(employees) == 1 else None,
        expires=int(claims["exp"]) + CLOCK_SKEW_SECONDS,
    )


def _texts(claims: Mapping[str, Any], path: str) -> list[str]:
    """A claim may be one text or whole number, or a list of them. Anything else counts as absent."""
    try:
        found = jmespath.search(path, claims)
    except JMESPathError:
        return []
    return [str(one) for one in (found if isinstance(found, list) else [found]) if type(one) in (str, int)]


def _matches(given: bytes, token: SecretStr | None) -> bool:
    return token is not None and hmac.compare_digest(given, token.get_secret_value().encode())


def _unauthorised(detail: str) -> HttpError:
    return HttpError(401, detail, headers={"WWW-Authenticate": 'Bearer realm="shiftloom"'})
