"""Test hosts in network namespaces, joined by a switch whose links can be cut. They need Linux, `ip` and root.

The switch has a namespace of its own, so nothing here can be reached from the machine's network, or reach it.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

SWITCH_ADDRESS = "10.77.0.1"
_SWITCH = "SHIFTLOOM_TEST_SWITCH"  # This variable names the namespace that a process has been put in.


class Host(NamedTuple):
    namespace: str
    address: str
    link: str

    def command(self, *arguments: str) -> list[str]:
        return ["ip", "netns", "exec", self.namespace, *arguments]

    def cut(self) -> None:
        """Packets vanish in both directions, and neither end is told."""
        _ip(f"link set {self.link} nomaster")

    def mend(self) -> None:
        _ip(f"link set {self.link} master switch")


def can_make_hosts() -> bool:
    return sys.platform == "linux" and os.geteuid() == 0 and shutil.which("ip") is not None


def is_at_switch() -> bool:
    return _SWITCH in os.environ


def run_at_switch(command: Sequence[str]) -> int:
    """Run a command in a new namespace, where it can call `hosts`. Returns its status."""
    with _namespace(name := f"shiftloom-{os.getpid()}"):
        _ip(f"-n {name} link add switch address 02:00:00:00:00:01 type bridge")
        _ip(f"-n {name} address add {SWITCH_ADDRESS}/24 dev switch")
        _ip(f"-n {name} link set switch up")
        return subprocess.call(["ip", "netns", "exec", name, *command], env=os.environ | {_SWITCH: name})


@contextmanager
def hosts(count: int) -> Iterator[list[Host]]:
    made = [Host(f"{os.environ[_SWITCH]}-{n}", f"10.77.0.{10 + n}", f"port{n}") for n in range(count)]
    with ExitStack() as stack:
        for host in made:
            stack.enter_context(_namespace(host.namespace))
            _ip(f"link add {host.link} type veth peer name eth0 netns {host.namespace}")
            _ip(f"link set {host.link} master switch up")
            _ip(f"-n {host.namespace} address add {host.address}/24 dev eth0")
            _ip(f"-n {host.namespace} link set eth0 up")
        yield made


@contextmanager
def _namespace(name: str) -> Iterator[None]:
    _ip(f"netns add {name}")
    try:
        _ip(f"-n {name} link set lo up")
        yield
    finally:
        _ip(f"netns delete {name}")


def _ip(arguments: str) -> None:
    subprocess.run(["ip", *arguments.split()], check=True)
