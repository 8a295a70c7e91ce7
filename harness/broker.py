"""Real Apache Kafka nodes, for tests and benchmarks."""

import fcntl
import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Self

from harness.ports import free_ports
from harness.waiting import wait_until

POM = Path(__file__).with_name("kafka-pom.xml")
CACHE = Path(__file__).parents[1] / ".cache"
CLUSTER_ID = "c2hpZnRsb29tLXRlc3RzMA"
LOOPBACK = "127.0.0.1"
USERNAME, PASSWORD = "planner", "correct-horse"
JVM = ["-Xms128m", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]
LOGIN = "org.apache.kafka.common.security"
SECURED_LISTENERS = {"SSL": "SSL", "MUTUAL": "SSL", "SASL_SSL": "SASL_SSL", "SASL_PLAINTEXT": "SASL_PLAINTEXT"}


def missing_tools() -> list[str]:
    """What must be installed before a broker can start."""
    needed = ["java", "openssl"] if _jar_folder().exists() else ["java", "openssl", "mvn"]
    return [tool for tool in needed if shutil.which(tool) is None]


class Broker:
    """One KRaft node: `with Broker() as broker: ... broker.address`. It keeps its data and ports across restarts.

    With `secured`, `addresses` also has the listeners SSL, MUTUAL (which wants a client certificate), SASL_SSL and
    SASL_PLAINTEXT. `certificate` and `key` are then both the broker's identity and one that it trusts. A SASL user
    whose name is not `USERNAME` has only the rights that a test grants. OAUTHBEARER takes any unsigned token.
    """

    def __init__(
        self,
        secured: bool = False,
        number: int = 1,
        voters: Sequence[int] = (),
        host: str = LOOPBACK,
        auto_create: bool = False,
    ) -> None:
        """A node of a larger cluster is told its `number`, from 1, and the controller port of every node."""
        self.folder = Path(tempfile.mkdtemp(prefix="shiftloom-kafka-"))
        self.certificate, self.key = self.folder / "certificate.pem", self.folder / "key.pem"
        self._protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT"} | (SECURED_LISTENERS if secured else {})
        ports = dict(zip(self._protocols, free_ports(len(self._protocols)), strict=True))
        self.number, self._voters = number, voters or [ports["CONTROLLER"]]
        self.addresses = {name: f"{host}:{port}" for name, port in ports.items()}
        self.addresses["CONTROLLER"] = f"{LOOPBACK}:{self._voters[number - 1]}"
        self.address = self.addresses["PLAINTEXT"]
        self._process: subprocess.Popen[bytes] | None = None
        self._properties = self.folder / "server.properties"
        self._format(secured, auto_create)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self) -> None:
        """Start the node, and return when it serves clients."""
        log = self.folder / "broker.log"
        with log.open("wb") as output:
            process = self._process = subprocess.Popen(
                _java("kafka.Kafka", str(self._properties)), stdout=output, stderr=subprocess.STDOUT
            )
        try:
            wait_until(lambda: process.poll() is not None or "Kafka Server started" in log.read_text(), "Kafka", 180)
        except BaseException:
            self.kill()
            raise
        if process.poll() is not None:
            raise RuntimeError(f"Kafka did not start:\n{log.read_text()[-4000:]}")

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def restart(self) -> None:
        self.kill()
        self.start()

    def _format(self, secured: bool, auto_create: bool) -> None:
        listeners = [f"{name}://{address}" for name, address in self.addresses.items()]
        voters, replicas = enumerate(self._voters, 1), len(self._voters)
        properties: dict[str, object] = {
            "process.roles": "broker,controller",
            "node.id": self.number,
            "controller.quorum.voters": ",".join(f"{number}@{LOOPBACK}:{port}" for number, port in voters),
            "controller.listener.names": "CONTROLLER",
            "listeners": ",".join(listeners),
            "listener.security.protocol.map": ",".join(f"{name}:{kind}" for name, kind in self._protocols.items()),
            "log.dirs": self.folder / "data",
            "auto.create.topics.enable": auto_create,
            "default.replication.factor": replicas,
            "min.insync.replicas": min(2, replicas),
            "replica.lag.time.max.ms": 5000,
            "offsets.topic.replication.factor": replicas,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 2000,
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 4000,
            "log.cleaner.backoff.ms": 500,
            "log.cleaner.dedupe.buffer.size": 8 * 2**20,
            "log.initial.task.delay.ms": 500,
            "log.index.size.max.bytes": 2**16,
            "num.network.threads": 2,
            "num.io.threads": 2,
        }
        arguments = ["format", "--cluster-id", CLUSTER_ID, "--config", str(self._properties)]
        if secured:
            properties |= self._security()
            for bits in (256, 512):
                arguments += ["--add-scram", f"SCRAM-SHA-{bits}=[name={USERNAME},password={PASSWORD}]"]
        self._properties.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        _run(_java("kafka.tools.StorageTool", *arguments))

    def _security(self) -> dict[str, object]:
        request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=kafka -addext subjectAltName=IP:127.0.0.1"
        _run(["openssl", *request.split(), "-keyout", str(self.key), "-out", str(self.certificate)])
        keystore = self.folder / "keystore.pem"
        keystore.write_text(self.key.read_text() + self.certificate.read_text())
        properties: dict[str, object] = {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": keystore,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.certificate,
            "listener.name.mutual.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": f"User:ANONYMOUS;User:CN=kafka;User:{USERNAME}",
        }
        plain = f'{LOGIN}.plain.PlainLoginModule required user_{USERNAME}="{PASSWORD}";'
        scram = f"{LOGIN}.scram.ScramLoginModule required;"
        oauth = f'{LOGIN}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="kafka";'
        logins = {"plain": plain, "scram-sha-256": scram, "scram-sha-512": scram, "oauthbearer": oauth}
        for listener in ("sasl_ssl", "sasl_plaintext"):
            for mechanism, login in logins.items():
                properties[f"listener.name.{listener}.{mechanism}.sasl.jaas.config"] = login
        return properties


class Brokers:
    """Three nodes, whose topics have three replicas and want two in sync. `address` lists them all."""

    def __init__(self, host: str = LOOPBACK) -> None:
        voters = free_ports(3)
        with ThreadPoolExecutor() as threads:
            self.nodes = list(threads.map(lambda number: Broker(number=number, voters=voters, host=host), (1, 2, 3)))
        self.address = ",".join(node.address for node in self.nodes)

    def __enter__(self) -> Self:
        try:
            with ThreadPoolExecutor() as threads:  # No node is up until a second one has voted.
                list(threads.map(Broker.start, self.nodes))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for node in self.nodes:
            node.__exit__()


def _jar_folder() -> Path:
    return CACHE / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"


def fetch_jars() -> Path:
    """Have Maven fetch the server, once for each edition of the pom."""
    CACHE.mkdir(exist_ok=True)
    jars = _jar_folder()
    with (CACHE / "kafka.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not jars.exists():
            partial = jars.with_suffix(".partial")
            _run(["mvn", "-B", "-q", "-f", str(POM), "dependency:copy-dependencies", f"-DoutputDirectory={partial}"])
            partial.rename(jars)
    return jars


def _java(main: str, *arguments: str) -> list[str]:
    logging = ["defaultLogLevel=warn", "log.kafka.server.KafkaRaftServer=info"]
    options = [*JVM, *(f"-Dorg.slf4j.simpleLogger.{setting}" for setting in logging)]
    return ["java", *options, "-cp", f"{fetch_jars()}/*", main, *arguments]


def _run(command: list[str]) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
