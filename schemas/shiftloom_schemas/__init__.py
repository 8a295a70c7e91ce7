"""The documents that Shiftloom reads and writes."""

from shiftloom_schemas.problem import Problem
from shiftloom_schemas.schedule import Schedule

__all__ = ["Problem", "Schedule"]
