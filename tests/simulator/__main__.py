"""`python -m tests.simulator`: many lives, and a count of what happened in them and of what went wrong."""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.simulator.life import live

MONTH = 30  # days


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulator", description=__doc__)
    parser.add_argument("--lives", type=positive, default=50, help="how many seeds to run (default: 50)")
    parser.add_argument("--days", type=positive, default=2 * MONTH, help="the length of each life (default: 60)")
    parser.add_argument("--seed", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--processes", type=positive, default=os.cpu_count(), help="default: one for each core")
    parser.add_argument("--show", type=int, default=5, help="the most findings to print for a life (default: 5)")
    parser.add_argument("--diary", action="store_true", help="print every event, changed shift and warning too")
    options = parser.parse_args()

    counts, failed = Counter(), Counter()
    seeds = range(options.seed, options.seed + options.lives)
    with ProcessPoolExecutor(options.processes) as pool:
        for life in pool.map(live, seeds, [options.days] * options.lives):
            lines = life.diary if options.diary else life.findings[: options.show]
            print(f"{life.title}: {len(life.findings)} findings", *lines, sep="\n  ", flush=True)
            counts += life.counts
            failed += life.failed
    print(f"\n{counts['days'] / MONTH:.1f} site-months", *table(counts), sep="\n")
    print(f"\n{failed.total()} findings", *table(failed), sep="\n")
    if failed:
        print(f"\nTo run one life again: make simulate ARGS='--seed SEED --lives 1 --days {options.days} --diary'")
    return 1 if failed else 0


def positive(text):
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def table(counter):
    return [f"{number:>9,}  {name}" for name, number in sorted(counter.items())]


if __name__ == "__main__":
    sys.exit(main())
