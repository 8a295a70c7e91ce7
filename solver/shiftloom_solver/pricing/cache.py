"""Where compiled kernels are kept, and how a stale or damaged one is kept from being loaded."""

import ast
import fcntl
import hashlib
import io
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

PACKAGE = Path(__file__).parents[1]
_CHECKSUM_BYTES = hashlib.sha256().digest_size

_before_compiling: ContextVar[Callable[[], None] | None] = ContextVar("before_compiling", default=None)


def kernel_sources(package: Path) -> list[Path]:
    """The files that define a kernel, and all that they import from the package, directly or not.

    This file is left out, since it has no effect on the compiled code.
    """
    unread = [path for path in package.rglob("*.py") if b"\n@kernel" in path.read_bytes()]
    found: set[Path] = set()
    while unread:
        path = unread.pop()
        if path not in found and path.is_file() and path != package / "pricing/cache.py":
            found.add(path)
            unread += (package.parent / f"{name.replace('.', '/')}.py" for name in _imported_names(path))
    return sorted(found)


def _imported_names(path: Path) -> Iterator[str]:
    """Each name that a file imports from the solver and that may be a module."""
    names = []
    for statement in ast.parse(path.read_bytes()).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            names += [statement.module, *(f"{statement.module}.{alias.name}" for alias in statement.names)]
    return (name for name in names if name.startswith(f"{PACKAGE.name}."))


def source_digest(package: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in kernel_sources(package))).hexdigest()[:16]


@cache
def cache_folder() -> Path:
    """The folder is named after the kernels' source, since Numba misses a change to a callee in another file."""
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (must not raise)
    root = Path(os.environ.get("SHIFTLOOM_CACHE_DIR") or Path(user) / "shiftloom")
    folder = root / f"kernels-{source_digest(PACKAGE)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="shiftloom-kernels-"))
    return folder


@contextmanager
def compiling_once(announce: Callable[[], None] | None) -> Iterator[None]:
    """Let processes that start together compile once between them. Only one thread may be in this block.

    The first kernel that is not in the cache calls `announce`, and takes a lock for the rest of the block. So a process
    whose kernels are all there never waits. Numba keeps each installation's kernels apart, so each has its own lock.
    """
    installation = hashlib.sha256(os.fsencode(f"{PACKAGE} {sys.version_info[:2]}")).hexdigest()[:16]
    with ExitStack() as stack:

        def take_lock() -> None:
            _before_compiling.set(None)
            if announce:
                announce()
            with suppress(OSError):  # Without the lock, the worst is that two processes do the same work.
                fcntl.flock(stack.enter_context((cache_folder() / f"lock-{installation}").open("w")), fcntl.LOCK_EX)

        stack.callback(_before_compiling.reset, _before_compiling.set(take_lock))
        yield


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache of one kernel, in our own folder and with checked files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = usual
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = super().load_overload(signature, context)
        if found is None and (take_lock := _before_compiling.get()):
            take_lock()
            found = super().load_overload(signature, context)  # The lock's last holder may have compiled it.
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # On a full disk the kernel still runs, and the next start compiles it again.
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each file ends in a checksum. One that fails it counts as missing, so its kernel is compiled and saved again.

    Catching errors would not be enough, since damaged machine code can load without one and then crash the process.
    """

    def save(self, key: Any, data: Any) -> None:
        index = Path(self._index_path)
        if not _is_whole(index):  # A new index numbers its files from 1 again, and must not lead to an old one.
            for orphan in index.parent.glob(f"{index.stem}.*.nbc"):
                orphan.unlink(missing_ok=True)
        super().save(key, data)

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(Path(self._index_path)) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(Path(self._data_path(name))) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        buffer = io.BytesIO()
        yield buffer
        with super()._open_for_write(path) as file:
            file.write(buffer.getvalue() + hashlib.sha256(buffer.getvalue()).digest())  # Pickle ignores what follows.


def _is_whole(path: Path) -> bool:
    try:
        content = path.read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]
