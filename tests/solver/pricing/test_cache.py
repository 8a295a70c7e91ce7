"""The kernel cache. The real kernels take a minute to compile, so a tiny one stands in for them."""

import importlib.util
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

from harness.embedded import environment
from shiftloom_solver.pricing import cache
from shiftloom_solver.pricing.cache import PACKAGE, kernel_sources, source_digest

TINY = """
from shiftloom_solver.pricing.compiled import kernel

@kernel
def double(number):
    return 2 * number
"""
START = """
import tiny
from shiftloom_solver import warm_up, warming

def exercise():
    print("result", tiny.double(21), "compiled", len(tiny.double.stats.cache_misses), flush=True)
    input()

warming._exercise = exercise
warm_up(on_compile=lambda: print("announced", flush=True))
"""


@pytest.fixture
def load_tiny(tmp_path, monkeypatch):
    """Each call gives the tiny kernel as a new process would find it."""
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    (tmp_path / "tiny.py").write_text(TINY)

    def load():
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return module.double

    return load


def zeroed_code(content):
    start = content.find(b"\x7fELF") + 64
    return content[:start] + bytes(256) + content[start + 256 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda whole: whole[:-99], zeroed_code], ids=["empty", "cut", "zeros"]
)
def test_a_damaged_file_is_compiled_again_once(load_tiny, tmp_path, suffix, damage):
    load_tiny()(21)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    for compilations in (1, 0):
        double = load_tiny()
        assert (double(21), len(double.stats.cache_misses)) == (42, compilations)


def test_a_kernel_runs_though_it_cannot_be_saved(load_tiny, tmp_path):
    load_tiny()(21)
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert load_tiny()(21) == 42


def test_the_digest_follows_what_kernels_import_and_nothing_else(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))

    def changes_digest(name, line="ADDED = 1"):
        before = source_digest(package)
        with (package / name).open("a") as file:
            print(line, file=file)
        return source_digest(package) != before

    assert source_digest(package) == source_digest(PACKAGE)
    assert all(map(changes_digest, ["heuristics/kernels.py", "pricing/lanes.py", "pricing/compiled.py"]))
    assert not any(map(changes_digest, ["pricing/workspace.py", "pricing/cache.py", "heuristics/turns.py", "new.py"]))
    assert changes_digest("lshaped/fillings.py", "from shiftloom_solver import new")
    assert changes_digest("new.py")


def test_every_file_that_compiles_code_is_in_the_digest():
    marks = ("numba.njit", "numba.extending", "pricing.compiled import")
    compiling = {path for path in PACKAGE.rglob("*.py") if any(mark in path.read_text("utf-8") for mark in marks)}
    assert PACKAGE / "lagrangian/frank_wolfe.py" in compiling
    assert compiling <= set(kernel_sources(PACKAGE))


@pytest.mark.slow
@pytest.mark.timeout(240)
def test_a_start_waits_only_for_its_own_installations_kernels_and_says_so(tmp_path):
    """A process stays in its warm-up, with any lock that it took, until it is sent a line."""
    for name in ("ready", "new"):
        shutil.copytree(PACKAGE, tmp_path / name / PACKAGE.name)
        (tmp_path / name / "tiny.py").write_text(TINY)
    with ExitStack() as stack:

        def start(installation):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            place = {"cwd": tmp_path / installation, "env": environment(cache_dir=tmp_path / "cache")}
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", START], **pipes, **place))
            stack.callback(process.kill)
            return process

        def hear(process, *lines):
            assert tuple(process.stdout.readline().strip() for _ in lines) == lines

        compiling = start("new")
        hear(compiling, "announced", "result 42 compiled 1")
        assert start("ready").communicate("\n")[0] == "announced\nresult 42 compiled 1\n"
        assert start("ready").communicate("\n")[0] == "result 42 compiled 0\n"

        (kernel,) = [path for path in tmp_path.glob("cache/*/new_*") if list(path.glob("tiny.*"))]
        hidden = kernel.rename(tmp_path / "hidden")  # To the next process, it now seems not to be compiled yet.
        waiting = start("new")
        hear(waiting, "announced")
        shutil.copytree(hidden, kernel, dirs_exist_ok=True)
        compiling.communicate("\n")
        hear(waiting, "result 42 compiled 0")
