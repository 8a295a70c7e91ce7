"""Writers' schemas, from a registry that speaks Confluent's API."""

import io
import json
import ssl
from collections.abc import Callable
from functools import partial
from typing import Any, Self
from urllib.parse import quote
from urllib.request import Request

import fastavro
from fastavro.read import LOGICAL_READERS

from shiftloom_schemas.envelope import read_json
from shiftloom_schemas.loading import InputError
from shiftloom_service.outbound import FetchError, basic_login, fetch_json
from shiftloom_service.settings import Settings

FRAME_BYTES = 5  # A zero, and the schema's id in four bytes.
SCHEMA_NOT_FOUND = 40403  # The registry's own code. Any other 404 may come from a wrong address or a proxy.

Reader = Callable[[bytes], Any]


class RegistryError(InputError):
    """The registry did not say what a schema is. Records that need it must wait."""

    def __init__(self, cause: object) -> None:
        super().__init__(f"SHIFTLOOM_SCHEMA_REGISTRY_URL: {cause}")


def schema_id(content: bytes | None) -> int | None:
    """The id in a record's frame, if it has one. No JSON in UTF-8 starts with a zero byte."""
    if content and content[0] == 0 and len(content) >= FRAME_BYTES:
        return int.from_bytes(content[1:FRAME_BYTES])
    return None


class Registry:
    """`learn` asks the registry, and `read` never does. An id always means the same schema, so each is kept."""

    def __init__(self, url: str, login: dict[str, str], tls: ssl.SSLContext | None = None) -> None:
        self._url, self._headers, self._tls = url.removesuffix("/"), login | {"Accept": "application/json"}, tls
        self._readers: dict[int, Reader] = {}

    @classmethod
    def of(cls, settings: Settings) -> Self | None:
        if settings.schema_registry_url is None:
            return None
        user, password = settings.schema_registry_username, settings.schema_registry_password
        login = basic_login(user, password.get_secret_value()) if user and password else {}
        return cls(str(settings.schema_registry_url), login, _tls_context(settings))

    def knows(self, number: int) -> bool:
        return number in self._readers

    def check(self) -> None:
        """Raise `RegistryError` unless the registry answers this login."""
        try:
            self._get("schemas/types")
        except FetchError as error:
            raise RegistryError(error) from None

    def learn(self, number: int) -> None:
        """Block until the registry has given the schema, or has said that it has none. Raises `RegistryError`."""
        try:
            self._readers[number] = self._reader(self._get(f"schemas/ids/{number}"))
        except FetchError as error:
            if not (isinstance(error.answer, dict) and error.answer.get("error_code") == SCHEMA_NOT_FOUND):
                raise RegistryError(error) from None
        except (KeyError, TypeError, AttributeError):
            raise RegistryError("its answer holds no schema") from None

    def read(self, number: int, framed: bytes) -> Any:
        """Raises `ValueError`."""
        if number not in self._readers:
            raise ValueError(f"the registry has no schema {number}")
        return self._readers[number](framed[FRAME_BYTES:])

    def _reader(self, entry: dict[str, Any]) -> Reader:
        kind = entry.get("schemaType", "AVRO")
        if kind == "JSON":
            return read_json
        if kind != "AVRO":
            return partial(_refuse, f"its schema is {kind}, and only Avro and JSON Schema can be read")
        texts = self._with_references(entry)
        try:
            named: dict[str, Any] = {}
            parsed = [fastavro.parse_schema(json.loads(text), named) for text in texts]
        except Exception as error:  # fastavro has no one class of error for a bad schema.
            return partial(_refuse, f"its Avro schema cannot be read: {error}")
        return partial(_read_avro, parsed[-1])

    def _with_references(self, entry: dict[str, Any]) -> list[str]:
        """The text of each schema that this one refers to, and then its own."""
        texts: list[str] = []
        for reference in entry.get("references") or ():
            path = f"subjects/{quote(reference['subject'], safe='')}/versions/{reference['version']}?deleted=true"
            texts += self._with_references(self._get(path))
        return list(dict.fromkeys([*texts, entry["schema"]]))

    def _get(self, path: str) -> Any:
        return fetch_json(Request(f"{self._url}/{path}", headers=self._headers), self._tls)


def _or_as_written(convert: Callable[..., Any], value: Any, *schemas: Any) -> Any:
    """Databases write "never" and "for ever" as times outside Python's years. Those stay numbers."""
    try:
        return convert(value, *schemas)
    except (OverflowError, ValueError):
        return value


LOGICAL_READERS.update({name: partial(_or_as_written, convert) for name, convert in LOGICAL_READERS.items()})


def _read_avro(schema: Any, payload: bytes) -> Any:
    stream = io.BytesIO(payload)
    try:
        value = fastavro.schemaless_reader(stream, schema, None)
    except Exception as error:  # What a damaged record raises depends on where the damage lies.
        raise ValueError(f"it does not fit its Avro schema ({type(error).__name__})") from None
    if stream.read(1):
        raise ValueError("it is longer than its Avro schema allows")
    return value


def _refuse(cause: str, _: bytes) -> Any:
    raise ValueError(cause)


def _tls_context(settings: Settings) -> ssl.SSLContext | None:
    """The authority that signed the brokers' certificates has often signed the registry's too."""
    if settings.kafka_ssl_ca_file is None:
        return None
    context = ssl.create_default_context()
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    try:
        context.load_verify_locations(settings.kafka_ssl_ca_file)
    except OSError as error:
        raise InputError(f"SHIFTLOOM_KAFKA_SSL_CA_FILE: cannot read it as PEM: {error}") from None
    return context
