"""What the solver raises."""

from shiftloom_schemas.base import Place

ONE_SHIFT_A_DAY = (
    "a person works one shift a day; use a break pin or pieces for a split shift: "
    "pin the whole shift and the break in it, or give each part as an availability entry of kind `piece`"
)


class ProblemError(ValueError):
    """A problem that is well formed but cannot be solved as it stands. `place` is the path to the cause."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause

    def __str__(self) -> str:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.place).lstrip(".")
        return f"{path}: {self.cause}" if path else self.cause


class AuditError(RuntimeError):
    """The auditor refused the solver's own schedule. That is a defect in Shiftloom, and nothing is returned."""
