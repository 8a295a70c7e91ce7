"""Run the benchmark suites one after another, printing Markdown."""

import argparse
import ast
import io
import os
import platform
import sys
import traceback
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

from benchmarks.common import SKIPPED, SkippedError, print_skipped

PAGES = Path(__file__).parents[1] / "docs" / "benchmarks"


class Transcript(io.StringIO):
    """Keeps what is printed, and also shows it at once."""

    def __init__(self) -> None:
        super().__init__()
        self._shown = sys.stdout

    def write(self, text: str) -> int:
        self._shown.write(text)
        self._shown.flush()
        return super().write(text)


def suites() -> list[str]:
    """The modules here that define `run`. None is imported, so that a suite's memory is its own."""
    return [
        path.stem
        for path in sorted(Path(__file__).parent.glob("*.py"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "run" for node in ast.parse(path.read_bytes()).body)
    ]


def arguments(known: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds data/; what needs it is skipped without it")
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--quick", action="store_true", help="small sizes, to see that the suites work")
    how.add_argument("--write", action="store_true", help="also keep each suite's output as docs/benchmarks/SUITE.md")
    parser.add_argument("names", nargs="*", metavar="SUITE", help=f"any of {', '.join(known)}; the default is all")
    given = parser.parse_args()
    if given.data and not (given.data / "data").is_dir():
        parser.error(f"--data: {given.data} holds no data/ folder")
    if unknown := [name for name in given.names if name not in known]:
        parser.error(f"unknown suite {unknown[0]!r}; choose from {', '.join(known)}")
    return given


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}"


def output_of(name: str, data: Path | None, quick: bool) -> str:
    """Run a suite, and return what it printed."""
    with redirect_stdout(Transcript()) as transcript:
        try:
            import_module(f"benchmarks.{name}").run(data, quick=quick)
        except SkippedError as reason:
            print_skipped("this suite", str(reason))
    return transcript.getvalue()


def write_page(name: str, output: str) -> None:
    """A run that left something out does not replace the figures of a whole one."""
    page = PAGES / f"{name}.md"
    if any(line.startswith(SKIPPED) for line in output.splitlines()):
        print(f"{page} was not written, because the suite did not run in full.")
        return
    command = f"make bench DATA=DIR SUITES={name} ARGS=--write"
    heading = f"# Suite `{name}`\n\n`{command}` writes this page. [Benchmarks](../benchmarks.md) gives the method."
    PAGES.mkdir(exist_ok=True)
    page.write_text(f"{heading}\n\nMeasured on {machine()}.\n\n{output.strip()}\n", "utf-8")


def main() -> None:
    known = suites()
    given = arguments(known)
    print(machine())
    failed = []
    for name in given.names or known:
        print(f"\n## {name}\n", flush=True)
        try:
            output = output_of(name, given.data and given.data.resolve(), given.quick)
        except Exception:
            traceback.print_exc()
            failed.append(name)
            continue
        if given.write:
            write_page(name, output)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
