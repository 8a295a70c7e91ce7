"""The `shiftloom` command. Each command imports what is heavy inside its body, so that `--help` is quick."""

import os
import sys
from typing import Annotated

import typer

from shiftloom_service.cli import (
    ask,
    check,
    dead_letters,
    demo,
    doctor,
    exports,
    imports,
    mapping,
    presets,
    send,
    serve,
    solve,
)

BAD_INPUT = 2

app = typer.Typer(
    name="shiftloom",
    help="Real-time workforce scheduling: events in, legal and near-optimal schedules out.",
    epilog="Exit status: 0 done, 1 `check` or `doctor` found a fault, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
app.command()(demo.demo)
app.command()(solve.solve)
app.command()(check.check)
app.command()(serve.serve)
app.command()(doctor.doctor)
app.command()(send.send)
app.command("map")(mapping.map_records)
app.command()(presets.presets)
app.add_typer(ask.app, name="ask")
app.add_typer(imports.app, name="import")
app.add_typer(exports.app, name="export")
app.add_typer(dead_letters.app, name="dead-letters")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"shiftloom {version('shiftloom')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Hold the options that come before a command."""


def main() -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # Escape a name that the terminal cannot show.
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # The reader has gone, as `head` does.
    except ValueError as error:
        from shiftloom_schemas.loading import InputError
        from shiftloom_service.display import plain
        from shiftloom_solver.errors import ProblemError

        if not isinstance(error, InputError | ProblemError):
            raise
        for line in str(error).split("\n"):
            print(f"error: {plain(line)}", file=sys.stderr)
        sys.exit(BAD_INPUT)
