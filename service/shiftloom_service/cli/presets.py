"""`shiftloom presets`."""

from typing import Annotated, get_args

import typer

from shiftloom_service.display import columns


def presets(name: Annotated[str | None, typer.Argument(metavar="NAME", help="Print this one.")] = None) -> None:
    """List the presets of labour rules, or print one.

    They are starting points, not legal advice. Each says what it does not cover.
    """
    from shiftloom_schemas.loading import InputError
    from shiftloom_schemas.presets import Part, preset_names, preset_text, read_preset

    if name is not None:
        try:
            text = preset_text(name)
        except ValueError as error:
            raise InputError(str(error)) from None
        print(text, end="")
        return
    rows = [["preset", "rules", "goes on"]]
    for known in preset_names():
        preset = read_preset(known)
        rows.append([known, preset["title"], ", ".join(part for part in get_args(Part) if part in preset)])
    print(*columns(rows), sep="\n")
