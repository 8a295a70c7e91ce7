"""From a file to its text."""

import codecs
from pathlib import Path

from shiftloom_schemas import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class InputError(ValueError):
    """Input that cannot be used. The text names the place and the cause."""


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    return data


def decode_text(data: bytes) -> str:
    """Read UTF-8, UTF-16 or UTF-32. A legacy code page is refused, as nothing in a file says which it is."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data[:200])
    try:
        text = data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"the byte 0x{data[error.start]:02x} is not {encoding.upper()}"
        raise InputError(f"line {line}: {cause}; save the file with the encoding UTF-8") from None
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise InputError("the file is binary, not text")
    return text


def file_text(path: Path, data: bytes) -> str:
    """The text of a file's bytes, with every kind of line ending made plain."""
    try:
        text = decode_text(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(opening: bytes) -> str:
    """Without a mark, UTF-16 shows as a zero in most second bytes."""
    even, odd = opening[0::2].count(0), opening[1::2].count(0)
    if max(even, odd) > len(opening) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
