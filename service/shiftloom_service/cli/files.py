"""The files that commands read and write."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from shiftloom_schemas import Problem

Format = Literal["qu-curtois", "boyer", "demassey"]
ProblemFile = Annotated[Path, typer.Argument(metavar="FILE", help="The problem, in YAML or JSON.")]
FormatOption = Annotated[Format | None, typer.Option("--format", help="FILE is a public benchmark instance.")]


@contextmanager
def open_problem(path: Path, form: Format | None) -> Iterator["Problem"]:
    """Read a problem. A `ProblemError` raised inside the block is reported with the file's name and line."""
    from shiftloom_schemas import Problem
    from shiftloom_schemas.loading import InputError, Source
    from shiftloom_solver.errors import ProblemError
    from shiftloom_solver.formats import read_instance

    source = None if form else Source(path)
    try:
        yield source.validate(Problem) if source else read_instance(path, form or "")
    except ProblemError as error:
        raise source.refusal([(error.place, error.cause)]) if source else InputError(f"{path}: {error}") from None


def check_writable(path: Path, *others: Path | None) -> None:
    """Before the work starts, refuse a `path` that cannot be written or that would overwrite one of `others`."""
    from shiftloom_schemas.loading import InputError

    with _as_input_error(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file")
        if is_standard_output(path) or _is_stream(path):
            return
        if any(other and os.path.realpath(other) == os.path.realpath(path) for other in others):
            raise InputError(f"{path}: the command already uses this file; name another")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: the file is read-only")
        temporary = _temporary_beside(Path(os.path.realpath(path)))
        temporary.touch()
        temporary.unlink()


def write_whole(path: Path, text: str | bytes) -> None:
    """Write a file so that a reader sees the old contents or the new ones, and never a part."""
    data = text.encode() if isinstance(text, str) else text
    if is_standard_output(path):
        typer.echo(data, nl=False)
        return
    with _as_input_error(path):
        if _is_stream(path):
            path.write_bytes(data)
            return
        temporary = _temporary_beside(target := Path(os.path.realpath(path)))
        try:
            with temporary.open("wb") as file:
                if target.exists():
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def is_standard_output(path: Path) -> bool:
    return str(path) in ("-", "/dev/stdout")


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".shiftloom-{os.urandom(6).hex()}.part")


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    from shiftloom_schemas.loading import InputError

    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
