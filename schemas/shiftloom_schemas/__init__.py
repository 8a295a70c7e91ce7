"""The documents that Shiftloom reads and writes."""

from shiftloom_schemas.loading import InputError, load_problem, load_schedule
from shiftloom_schemas.problem import Problem
from shiftloom_schemas.schedule import Schedule
from shiftloom_schemas.zones import use_packaged_zones

__all__ = ["InputError", "Problem", "Schedule", "load_problem", "load_schedule"]

use_packaged_zones()
