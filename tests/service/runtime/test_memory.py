"""A solve that is too large for the worker's memory fails alone."""

import operator
import os

import pytest

from shiftloom_service.runtime.errors import UnavailableError
from shiftloom_service.runtime.solvers.memory import MEBIBYTE, container_limit, private_bytes
from shiftloom_service.runtime.solvers.pool import SolverPool
from shiftloom_service.settings import Settings


async def test_the_process_that_outgrows_the_limit_is_replaced_and_the_next_call_works():
    limit = int(private_bytes(os.getpid()) / MEBIBYTE / 0.9) + 1_000
    pool = SolverPool(Settings(solver_processes=1, memory_mib=limit), on_free=list, on_restart=list)
    pool.start()
    try:
        first = await pool.call(os.getpid)
        with pytest.raises(UnavailableError, match=f"needed more memory than this worker's {limit} MiB"):
            await pool.call(operator.mul, b"x", 3_000 * MEBIBYTE)
        assert await pool.call(os.getpid) != first
    finally:
        pool.close()


@pytest.mark.parametrize(
    ("membership", "files", "limit"),
    [
        ("0::/", {"memory.max": "4294967296"}, 2**32),
        ("0::/pods/one", {"pods/one/memory.max": "max", "pods/memory.max": "1024"}, 1024),
        ("4:memory:/docker/one\n1:cpu,cpuacct:/\n0::/", {"memory/memory.limit_in_bytes": "2048"}, 2048),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "9223372036854771712"}, None),
        ("", {}, None),
    ],
)
def test_the_limit_is_the_lowest_of_the_cgroups_in_either_version(tmp_path, membership, files, limit):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text and f"{text}\n")
    assert container_limit(tmp_path, tmp_path / "membership") == limit
