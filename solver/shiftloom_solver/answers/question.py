"""Read the parts of a question, and report those that make no sense."""

import re
from datetime import datetime

from pydantic import TypeAdapter, ValidationError

from shiftloom_schemas.times import Time


class QuestionError(ValueError):
    """A question about something that the problem or the schedule does not have. `field` is the part at fault."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field, self.cause = field, cause

    def __str__(self) -> str:
        return self.cause


def read_time(text: str) -> datetime:
    """Read a time. A blank before the offset is taken as a plus, which is how an unencoded URL delivers it."""
    try:
        return TypeAdapter(Time).validate_python(re.sub(r"(?<=:\d\d) (?=\d\d:\d\d$)", "+", text))
    except ValidationError:
        raise QuestionError("at", f"{text[:40]!r} is not a time; write it like 2027-03-01T08:00") from None
