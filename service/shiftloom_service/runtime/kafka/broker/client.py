"""How every client here connects to Kafka."""

import asyncio
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from aiokafka.conn import create_conn
from aiokafka.errors import IllegalSaslStateError, SaslAuthenticationFailed, UnsupportedSaslMechanismError
from aiokafka.errors import KafkaError as AsyncKafkaError
from kafka.errors import KafkaError, KafkaTimeoutError

from shiftloom_schemas.loading import InputError
from shiftloom_service.runtime.kafka.broker.oauth import AsyncProvider, BlockingProvider, TokenError, shared_source
from shiftloom_service.settings import Settings

HANDSHAKE_SECONDS = 10
CONNECTION_AGES = {
    "connections_max_idle_ms": 180_000,  # Azure closes a connection that is idle for 240 s, and tells neither end.
    "metadata_max_age_ms": 5_000,  # This is how soon a new partition of an input topic is noticed.
}


class BrokerUnreachableError(InputError):
    """Kafka did not answer, but it may do so later."""


def client_options(settings: Settings, blocking: bool = False) -> dict[str, Any]:
    """Return the arguments for connecting with aiokafka, or with kafka-python if `blocking`."""
    options = {
        "bootstrap_servers": _servers(settings.broker or ""),
        "client_id": "shiftloom",
        "security_protocol": settings.kafka_security_protocol,
        "ssl_context": _tls_context(settings),
    }
    if settings.kafka_sasl_password is None:
        return options
    options["sasl_mechanism"] = settings.kafka_sasl_mechanism
    user, password = settings.kafka_sasl_username, settings.kafka_sasl_password.get_secret_value()
    if settings.kafka_oauth_token_url is None:
        return options | {"sasl_plain_username": user, "sasl_plain_password": password}
    source = shared_source(str(settings.kafka_oauth_token_url), user, password, settings.kafka_oauth_scope)
    provider = BlockingProvider(source, settings.kafka_oauth_extensions)
    return options | {"sasl_oauth_token_provider": provider if blocking else AsyncProvider(provider)}


@contextmanager
def connected(client_class: Any, settings: Settings, **options: Any) -> Iterator[Any]:
    """Open a kafka-python client, whose errors become `InputError`. Call it outside any event loop."""
    asyncio.run(_try_handshake(**client_options(settings)))
    try:
        client = client_class(**client_options(settings, blocking=True), **CONNECTION_AGES, **options)
        try:
            yield client
        finally:
            client.close()
    except KafkaError as error:
        unreachable = error.retriable or isinstance(error, KafkaTimeoutError)
        raise (BrokerUnreachableError if unreachable else InputError)(f"Kafka at {settings.broker}: {error}") from error


async def _try_handshake(bootstrap_servers: list[str], **options: Any) -> None:
    """Connect once, to learn the cause of a failure. kafka-python would retry, and then only say that it gave up."""
    for server in bootstrap_servers:
        host, _, port = server.rpartition(":")
        try:
            async with asyncio.timeout(HANDSHAKE_SECONDS):
                (await create_conn(host.strip("[]"), int(port), **options)).close()
        except ssl.SSLCertVerificationError as error:
            cause = f"{error.verify_message}; see SHIFTLOOM_KAFKA_SSL_CA_FILE"
            raise InputError(f"Kafka at {server} has a certificate that is not trusted: {cause}") from None
        except (SaslAuthenticationFailed, UnsupportedSaslMechanismError, IllegalSaslStateError) as error:
            raise InputError(f"Kafka at {server} refused the login: {error}") from None
        except TokenError as error:
            raise (InputError if error.lasting else BrokerUnreachableError)(str(error)) from None
        except ConnectionRefusedError:
            cause = f"nothing listens at {server}"
        except (OSError, AsyncKafkaError) as error:
            hint = f"is it Kafka, and is its protocol {options['security_protocol']}?"
            cause = f"no handshake with {server} ({str(error) or type(error).__name__}); {hint}"
        else:
            return
    raise BrokerUnreachableError(f"cannot reach Kafka: {cause}")


def _servers(broker: str) -> list[str]:
    servers = [server.strip() for server in broker.split(",")]
    for server in servers:
        host, _, port = server.rpartition(":")
        if not host or "/" in host or not port.isdecimal() or int(port) > 65_535:
            raise InputError(f"--broker: expected HOST:PORT, or several with commas between, not {server!r}")
    return servers


def _tls_context(settings: Settings) -> ssl.SSLContext | None:
    protocol = settings.kafka_security_protocol
    authority, certificate, key = settings.kafka_ssl_ca_file, settings.kafka_ssl_cert_file, settings.kafka_ssl_key_file
    if not protocol.endswith("SSL"):
        if authority or certificate or key:
            raise InputError(f"SHIFTLOOM_KAFKA_SECURITY_PROTOCOL: {protocol} uses no certificate; use SSL or SASL_SSL")
        return None
    if key and not certificate:
        raise InputError("SHIFTLOOM_KAFKA_SSL_KEY_FILE needs SHIFTLOOM_KAFKA_SSL_CERT_FILE")
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise InputError(f"SHIFTLOOM_KAFKA_SSL_CA_FILE: cannot read {authority} as PEM: {error}") from None
    if authority:  # Python 3.13 refuses certificates with no Authority Key Identifier, and Strimzi's own have none.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    try:
        if certificate:
            context.load_cert_chain(certificate, key)
    except OSError as error:
        raise InputError(f"SHIFTLOOM_KAFKA_SSL_CERT_FILE: cannot read {certificate} and its key: {error}") from None
    return context
