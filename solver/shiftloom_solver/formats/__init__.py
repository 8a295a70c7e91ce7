"""Public benchmark instances, read as ordinary problems whose cost is the benchmark's own."""

import gzip
import zlib
from io import BytesIO
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from shiftloom_schemas import Problem, limits
from shiftloom_schemas.base import unknown
from shiftloom_schemas.loading import InputError, describe
from shiftloom_schemas.loading.text import file_text, read_bytes
from shiftloom_solver.formats import boyer, demassey, qu_curtois
from shiftloom_solver.formats.common import FormatError

__all__ = ["read_instance"]

READERS = {"qu-curtois": qu_curtois.read, "boyer": boyer.read, "demassey": demassey.read}


def read_instance(path: str | PathLike[str], form: str) -> Problem:
    """`form` is "qu-curtois", "boyer" or "demassey". The file may be gzipped. Raises `InputError`."""
    if form not in READERS:
        raise InputError(unknown("format", form, READERS))
    path = Path(path)
    try:
        return Problem.model_validate(READERS[form](file_text(path, _unpacked(path))))
    except FormatError as error:
        raise InputError(f"{path}{f':{error.line}' if error.line else ''}: {error} (read as {form})") from None
    except ValidationError as error:
        field, cause = describe(error)[0]
        raise InputError(f"{path}: the instance makes no valid problem: {field}: {cause}") from None


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=BytesIO(data)).read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged: {error}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: the file unpacks to more than the limit of {limits.FILE_BYTES >> 20} MB")
    return data
