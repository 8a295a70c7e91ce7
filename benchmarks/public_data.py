"""Other people's data sets, which some suites need and the project does not ship, and where to get each."""

from pathlib import Path
from typing import NamedTuple

from benchmarks.common import SkippedError, print_skipped


class DataSet(NamedTuple):
    path: str
    """Its place under the folder that `--data` names."""
    source: str

    def require(self, data: Path | None) -> Path:
        """Return its path. Without the data set, the whole suite is skipped."""
        if data is None or not (data / self.path).exists():
            raise SkippedError(
                f"DATA=DIR must name a folder that holds {self.path}: {self.source}. "
                'See "Public data" in docs/benchmarks.md.'
            )
        return data / self.path

    def find(self, data: Path | None, needed_for: str) -> Path | None:
        """Return its path. Without the data set, say what is left out and return `None`, so that the rest can run."""
        try:
            return self.require(data)
        except SkippedError as reason:
            print_skipped(needed_for, str(reason))
            return None


QU_CURTOIS = DataSet(
    "data/qu-curtois",
    "the instances of Qu and Curtois (ICORES 2020), from github.com/PetterS/monolith",
)
BOYER = DataSet(
    "data/boyer",
    "the instances of Boyer, Gendron and Rousseau (2014), from github.com/VincentALBoyer/OR-Repository",
)
DEMASSEY = DataSet(
    "data/demassey",
    "the retail instances of Demassey, Pesant and Rousseau (2006), from github.com/sofdem/chocoETP",
)
BANK_CALLS = DataSet(
    "data/demand/bank_calls.csv",
    "the bank's calls of Weinberg, Brown and Stroud (2007), from github.com/robjhyndman/fpp3",
)
SUPERMARKET_TRANSACTIONS = DataSet(
    "data/demand/supermarket_transactions.csv",
    "T. Antczak's hourly transactions, from github.com/tant2002/NetLogo-Supermarket-Queue-Model",
)
CAFE_TILL_REPORT = DataSet(
    "data/demand/cafe_till_report.csv",
    "a till report of UW Housing & Food Services, from github.com/npere-cs/MATH381Project",
)
CALENDARS = DataSet(
    "data/calendars",
    "calendar files from the tests of github.com/niccokunzmann/python-recurring-ical-events",
)
