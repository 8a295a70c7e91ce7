"""The base model, and the small value types that every document uses."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from shiftloom_schemas import limits

Place = tuple[str | int, ...]
Fault = tuple[Place, str]

Id = Annotated[str, StringConstraints(min_length=1, max_length=limits.ID_LENGTH, pattern=r"^[^/\x00-\x1f\x7f]+$")]
Text = Annotated[str, StringConstraints(max_length=limits.TEXT_LENGTH)]
Money = Annotated[float, Field(ge=0, le=limits.MONEY)]
Staff = Annotated[float, Field(ge=0, le=limits.STAFF)]
Count = Annotated[int, Field(ge=0, le=limits.STAFF)]


class Model(BaseModel):
    """An immutable document part that refuses unknown fields."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
        serialize_by_alias=True,
    )


class CountLimits(Model):
    """The least and the most of something counted. Either side is optional."""

    min: Count | None = None
    max: Count | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min {self.min} is above max {self.max}")
        return self


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is unknown, and suggest the nearest known name."""
    spelled = {other.casefold(): other for other in known}
    nearest = [spelled[match] for match in get_close_matches(name.casefold(), spelled, n=1, cutoff=0.4)]
    return f"unknown {kind} {name!r}" + (f"; did you mean {nearest[0]!r}?" if nearest else "")


def repeated(field: str, ids: Iterable[str]) -> Iterable[Fault]:
    """A fault for each entry of the list `field` whose id an earlier entry took."""
    seen: set[str] = set()
    for index, name in enumerate(ids):
        if name in seen:
            yield (field, index, "id"), f"the id {name!r} is used twice"
        seen.add(name)


def refuse(faults: Iterable[Fault]) -> None:
    """From inside a validator, report each fault at its own place."""
    errors: list[InitErrorDetails] = []
    for place, cause in faults:
        errors.append({"type": PydanticCustomError("rule", "{cause}", {"cause": cause}), "loc": place, "input": None})
        if len(errors) == limits.FAULTS_REPORTED:
            break
    if errors:
        raise ValidationError.from_exception_data("document", errors)
