"""From a problem's demand series to arrays of scenarios."""

from shiftloom_solver.forecast.build import build_forecast
from shiftloom_solver.forecast.sets import check_probabilities
from shiftloom_solver.forecast.table import Forecast

__all__ = ["Forecast", "build_forecast", "check_probabilities"]
