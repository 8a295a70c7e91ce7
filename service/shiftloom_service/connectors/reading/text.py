"""A file's text. A legacy code page must be named, unless the likely ones all agree on it."""

import re

from shiftloom_schemas.loading import InputError, decode_text
from shiftloom_service.connectors.reading.options import ReadOptions

LATIN_PAGES = ("cp1252", "cp1250", "cp1254")

_ACCENTS = rb"(?<=[A-Za-z])[\xc0-\xff]{1,2}|[\xc0-\xff]{1,2}(?=[A-Za-z])"
_SIGNS = rb"(?<![A-Za-z])[\x80\x96\xa0](?![A-Za-z\x80-\xff])"  # These are the euro, en dash and no-break space.


def read_text(name: str, data: bytes, options: ReadOptions) -> str:
    if not data.startswith((b"\xff\xfe", b"\xfe\xff")) and data.count(0) < len(data) / 8 and not options.encoding:
        data = re.sub(rb"\0+(?=[,;\t|\r\n\"])", b"", data)  # Fixed-width exports leave this padding.
    try:
        text = data.decode(options.encoding) if options.encoding else decode_text(data)
    except LookupError:
        raise InputError(f"--encoding: {options.encoding!r} is unknown; try utf-8, cp1252 or shift_jis") from None
    except UnicodeError as error:
        raise InputError(f"{name}: the file is not {options.encoding} ({error}); give another --encoding") from None
    except InputError as error:
        if (agreed := _agreed_text(data)) is None:
            hint = "" if b"\0" in data else ", or name its own, as in --encoding cp1252"
            raise InputError(f"{name}: {error}{hint}") from None
        text, word = agreed, re.findall(r"\w*[^\0-\x7f]\w*", agreed)[0]
        options.note(f"The file is not UTF-8, and is read as Windows saves it, as in {word!r}; see --encoding.")
    if not (text := text.removeprefix("\ufeff")).strip():
        raise InputError(f"{name}: the file is empty")
    return text


def _agreed_text(data: bytes) -> str | None:
    """Decode text whose only accents, such as ü and é, are the same in all of Windows' Latin code pages."""
    has_utf_8 = not data.decode("utf-8", "ignore").isascii()
    if has_utf_8 or b"\0" in data or not re.sub(_ACCENTS + b"|" + _SIGNS, b"", data).isascii():
        return None
    readings = {data.decode(page, "replace") for page in LATIN_PAGES}
    return readings.pop() if len(readings) == 1 else None
