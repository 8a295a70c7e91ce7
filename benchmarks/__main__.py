"""Run the benchmark suites one after another, printing Markdown."""

import argparse
import ast
import os
import platform
import sys
import traceback
from importlib import import_module
from pathlib import Path


def suites() -> list[str]:
    """The modules here that define `run`. None is imported, so that a suite's memory is its own."""
    return [
        path.stem
        for path in sorted(Path(__file__).parent.glob("*.py"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "run" for node in ast.parse(path.read_bytes()).body)
    ]


def arguments(known: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds data/, judge/ and sites/")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that the suites work")
    parser.add_argument("names", nargs="*", metavar="SUITE", help=f"any of {', '.join(known)}; the default is all")
    given = parser.parse_args()
    if not (given.data / "judge").is_dir():
        parser.error(f"--data: {given.data} holds no judge/ folder")
    if unknown := [name for name in given.names if name not in known]:
        parser.error(f"unknown suite {unknown[0]!r}; choose from {', '.join(known)}")
    return given


def main() -> None:
    known = suites()
    given = arguments(known)
    print(f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}")
    failed = []
    for name in given.names or known:
        print(f"\n## {name}\n", flush=True)
        try:
            import_module(f"benchmarks.{name}").run(given.data.resolve(), quick=given.quick)
        except Exception:
            traceback.print_exc()
            failed.append(name)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
