"""Write a benchmark problem to standard output, as a file that `shiftloom solve` reads."""

import argparse
import json
from datetime import date
from pathlib import Path

from benchmarks.generators.full_store import full_store
from benchmarks.generators.sites import call_centre, store


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.generators", description=__doc__)
    kinds = parser.add_subparsers(dest="kind", required=True)
    shop = kinds.add_parser("store", help="a store of any size")
    for flag, default in {"staff": 50, "activities": 5, "scenarios": 0, "seed": 0}.items():
        shop.add_argument(f"--{flag}", type=int, default=default, help="the default is %(default)s")
    kinds.add_parser("full-store", help="a store of 50 with holidays, leave, premiums, a cycle and a budget")
    centre = kinds.add_parser("call-centre", help="a week of a real bank's call volumes")
    centre.add_argument("bank_calls", type=Path, help="the file bank_calls.csv; see docs/benchmarks.md")
    centre.add_argument("--week", type=int, default=0, help="which week of the file, counted from 0")
    for kind in (shop, centre):
        kind.add_argument("--start", type=date.fromisoformat, default=date(2027, 3, 1), help="a Monday")
    given = parser.parse_args()
    if given.kind == "store":
        print(json.dumps(store(given.staff, given.activities, given.start, given.scenarios, given.seed)))
    elif given.kind == "full-store":
        print(json.dumps(full_store()))
    else:
        print(json.dumps(call_centre(given.bank_calls, given.start, given.week)))


if __name__ == "__main__":
    main()
