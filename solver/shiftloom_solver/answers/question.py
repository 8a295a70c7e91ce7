"""Reading a question."""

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
    """In a query that was not encoded, the plus of an offset arrives as a blank."""
    try:
        return TypeAdapter(Time).validate_python(re.sub(r"(?<=:\d\d) (?=\d\d:\d\d$)", "+", text))
    except ValidationError:
        raise QuestionError("at", f"{text[:40]!r} is not a time; write it like 2027-03-01T08:00") from None
