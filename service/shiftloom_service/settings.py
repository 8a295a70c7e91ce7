"""The service's settings. Each is also a `SHIFTLOOM_*` variable, which a flag overrides."""

import base64
import hashlib
import ipaddress
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import jmespath
from jmespath.exceptions import JMESPathError, JMESPathTypeError, UnknownFunctionError
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    HttpUrl,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict, SettingsError

from shiftloom_schemas.events import Topic
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.times import Time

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
    """A receiver of webhooks. Only the operator's settings can add one, and no event or request can."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    url: HttpUrl
    secret: Secret
    previous_secret: Secret | None = None
    """Requests are signed with this too, while the receiver moves to the new secret."""
    sites: list[str] | None = None
    """The sites whose updates it gets. The default is all of them."""
    content_type: Literal["application/json", "application/cloudevents+json"] = "application/json"
    """A CloudEvents library needs the second, to know that the body is the whole event."""

    @property
    def name(self) -> str:
        """The name of the receiver's cursor. It is a digest, because the address may hold a password."""
        return f"webhook-{hashlib.sha256(str(self.url).encode()).hexdigest()[:16]}"

    def wants(self, site: str) -> bool:
        return self.sites is None or site in self.sites


def _distinct(endpoints: list[Endpoint]) -> list[Endpoint]:
    if len({endpoint.url for endpoint in endpoints}) < len(endpoints):
        raise ValueError("an address is listed twice; one entry takes several `sites`, and a `previous_secret`")
    return endpoints


Endpoints = Annotated[list[Endpoint], AfterValidator(_distinct)]


def _split(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _token(value: SecretStr) -> SecretStr:
    text = value.get_secret_value().strip()
    if not text or not text.isascii() or not text.isprintable():
        raise ValueError("a token is printable ASCII")
    return SecretStr(text)


def _claim_path(text: str) -> str:
    try:
        with suppress(JMESPathTypeError):
            jmespath.search(text, {})
    except UnknownFunctionError as error:
        raise ValueError(str(error)) from None
    except JMESPathError:
        raise ValueError("each value is JMESPath, in which a name like a URL needs double quotes") from None
    return text


def _instant(when: datetime) -> datetime:
    return when if when.tzinfo else when.replace(tzinfo=UTC)


Names = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Token = Annotated[SecretStr, AfterValidator(_token)]
TopicName = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{0,200}$")]
ClaimPath = Annotated[str, AfterValidator(_claim_path)]


class Claims(BaseModel):
    """Where an identity provider's tokens say each thing, in JMESPath."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    user: ClaimPath = "sub"
    role: ClaimPath = "role"
    sites: ClaimPath = "sites"
    employee: ClaimPath = "employee"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SHIFTLOOM_", env_ignore_empty=True, frozen=True, use_attribute_docstrings=True
    )

    host: str = "127.0.0.1"
    port: int = Field(8080, ge=0, le=65535)
    data_dir: Path = Path("shiftloom-data")
    now: Annotated[Time, AfterValidator(_instant)] | None = None
    """Starts the clock here, for replays. UTC unless it has an offset."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "console"] = "auto"
    """`auto` is `console` on a terminal, and `json` elsewhere."""

    write_token: Token | None = None
    """Lets a client post events, and read."""
    read_token: Token | None = None
    """Lets a client read. With either token set, every `/v1` route needs one."""
    jwks_url: HttpUrl | None = None
    """The identity provider's public keys. With this, its JWTs are accepted too, and `/metrics` needs a token."""
    jwt_issuer: str | None = None
    jwt_audience: str | None = None
    jwt_claims: Claims = Claims()
    allow_anonymous: bool = False
    """Allows a bind beyond loopback with no token."""
    allowed_hosts: Names = []
    """Host names that a loopback instance with no token answers to, besides `localhost`."""

    solver_processes: int = Field(default_factory=lambda: min(4, os.cpu_count() or 1) + 1, ge=1, le=256)
    """The most that run. They start as they are needed, and one is kept free of long solves, for re-planning."""
    solver_grace_seconds: float = Field(30, gt=0)
    """A solver process that overruns three times its limit by this much is taken as hung, and replaced."""
    memory_mib: int | None = Field(None, ge=256)
    """What the worker and its solver processes may use together. The default is the container's limit, if any."""
    solve_seconds: float = Field(2, gt=0, le=3600)
    """The time limit for planning a week from nothing, before `solve_seconds_per_person` is added."""
    solve_seconds_per_person: float = Field(0.04, ge=0, le=10)
    solve_gap: float = Field(0.003, ge=0, le=1)
    """Planning from nothing also ends at this proven gap."""
    solve_iterations: int | None = Field(None, ge=1)
    """Ends every solve after so many iterations, in place of the time limits."""
    replan_seconds: float = Field(1, gt=0, le=3600)
    """The time limit for re-planning, before `replan_seconds_per_person` is added."""
    replan_seconds_per_person: float = Field(0.002, ge=0, le=10)

    webhooks: Endpoints = []
    """Receivers of updates, as JSON: `[{"url": "https://hr.example/hook", "secret": "whsec_..."}]`."""
    webhook_retry_seconds: float = Field(1, gt=0, le=300)
    """The wait after a webhook's first failure. It doubles with each one, up to five minutes."""

    broker: str | None = None
    """Kafka's `host:port`, or several with commas. Without it the service is embedded."""
    advertised_url: str | None = None
    """Where other workers reach this one."""
    topic_prefix: TopicName = "shiftloom."
    topics: dict[Topic, TopicName] = {}
    """Whole names for single topics, as JSON: `{"punches": "hr.clock"}`."""
    kafka_group: str = "shiftloom"
    kafka_partitions: int = Field(8, ge=1, le=10_000)
    kafka_replication_factor: int | None = Field(None, ge=1, le=100)
    """The default is the broker's."""
    kafka_standby_replicas: int = Field(1, ge=0, le=10)
    kafka_session_timeout: float = Field(10, ge=1, le=60)
    """Seconds of silence after which a worker's sites go to the others."""
    kafka_security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] = "PLAIN"
    kafka_sasl_username: str | None = None
    kafka_sasl_password: SecretStr | None = None
    kafka_oauth_token_url: HttpUrl | None = None
    """For OAUTHBEARER. The user name and password are then the client's id and secret at this endpoint."""
    kafka_oauth_scope: str | None = None
    kafka_oauth_extensions: dict[str, str] = {}
    kafka_ssl_ca_file: Path | None = None
    kafka_ssl_cert_file: Path | None = None
    kafka_ssl_key_file: Path | None = None

    mapping_file: Path | None = None
    """Rules that turn the records of other topics into events."""
    schema_registry_url: HttpUrl | None = None
    schema_registry_username: str | None = None
    schema_registry_password: SecretStr | None = None

    def topic(self, name: Topic) -> str:
        return self.topics.get(name) or self.topic_prefix + name

    @property
    def has_tokens(self) -> bool:
        return bool(self.read_token or self.write_token or self.jwks_url)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.read_token and self.read_token == self.write_token:
            raise ValueError("SHIFTLOOM_READ_TOKEN and SHIFTLOOM_WRITE_TOKEN must differ")
        if len({bool(part) for part in (self.jwks_url, self.jwt_issuer, self.jwt_audience)}) > 1:
            raise ValueError("give all of SHIFTLOOM_JWKS_URL, SHIFTLOOM_JWT_ISSUER and SHIFTLOOM_JWT_AUDIENCE, or none")
        if bool(self.schema_registry_username) != bool(self.schema_registry_password):
            raise ValueError("give both SHIFTLOOM_SCHEMA_REGISTRY_USERNAME and its _PASSWORD, or neither")
        if self.schema_registry_url and self.schema_registry_url.username:
            raise ValueError("give the registry's login in SHIFTLOOM_SCHEMA_REGISTRY_USERNAME, and not in its address")
        has_login = bool(self.kafka_sasl_username and self.kafka_sasl_password)
        if self.kafka_security_protocol.startswith("SASL") != has_login:
            raise ValueError(
                "SHIFTLOOM_KAFKA_SASL_USERNAME and SHIFTLOOM_KAFKA_SASL_PASSWORD go with a "
                "SHIFTLOOM_KAFKA_SECURITY_PROTOCOL of SASL_SSL or SASL_PLAINTEXT; give all three or none"
            )
        if (self.kafka_sasl_mechanism == "OAUTHBEARER") != bool(self.kafka_oauth_token_url):
            raise ValueError(
                "SHIFTLOOM_KAFKA_OAUTH_TOKEN_URL goes with a SHIFTLOOM_KAFKA_SASL_MECHANISM of OAUTHBEARER"
            )
        return self


def load_settings(**flags: Any) -> Settings:
    """Read the settings from the environment, and let each flag that is not `None` override its variable.

    Raises `InputError`. The message never shows a value, which might be a secret.
    """
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except SettingsError as error:
        raise InputError(f"settings: {error}; it must be JSON") from None
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0]) if fault["loc"] else ""
        given = "--" + name.replace("_", "-") if flags.get(name) is not None else f"SHIFTLOOM_{name.upper()}"
        raise InputError(f"{given if name else 'settings'}: {fault['msg'].removeprefix('Value error, ')}") from None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


def check_exposure(settings: Settings) -> None:
    """Refuse to serve other machines with no token, unless the operator has opted out."""
    if not (is_loopback(settings.host) or settings.has_tokens or settings.allow_anonymous):
        raise InputError(
            f"--host {settings.host} lets other machines in, and no token is set. Set SHIFTLOOM_WRITE_TOKEN "
            "(and SHIFTLOOM_READ_TOKEN for readers), or pass --allow-anonymous."
        )
