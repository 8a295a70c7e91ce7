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
    """Read a problem. A `ProblemError` raised while it is open gains the file's name, and the line."""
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
    """Refuse now what could not be written after the work is done, or would overwrite one of `others`."""
    from shiftloom_schemas.loading import InputError

    with _naming(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file")
        if is_standard_output(path) or _is_stream(path):
            return
        if any(other and os.path.realpath(other) == os.path.realpath(path) for other in others):
            raise InputError(f"{path}: the command already uses this file; name another")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: the file is read-only")
        draft = _draft(Path(os.path.realpath(path)))
        draft.touch()
        draft.unlink()


def write_whole(path: Path, text: str | bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    data = text.encode() if isinstance(text, str) else text
    if is_standard_output(path):
        typer.echo(data, nl=False)
        return
    with _naming(path):
        if _is_stream(path):
            path.write_bytes(data)
            return
        draft = _draft(target := Path(os.path.realpath(path)))
        try:
            with draft.open("wb") as file:
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def is_standard_output(path: Path) -> bool:
    return str(path) in ("-", "/dev/stdout")


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _draft(target: Path) -> Path:
    return target.with_name(f".shiftloom-{os.urandom(6).hex()}.part")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    from shiftloom_schemas.loading import InputError

    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
