"""Labour rules as data, one YAML file each. They are starting points, not legal advice."""

from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from shiftloom_schemas.base import refuse, unknown

Part = Literal["shift_rules", "contract", "replanning"]
PresetName = Annotated[str | None, Field(exclude=True)]
"""A preset is spelled out as it is read. What is stored and sent on never changes with a later edition of it."""

_FOLDER = Path(__file__).parent


def preset_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def preset_text(name: str) -> str:
    if name not in preset_names():
        raise ValueError(unknown("preset", name[:80], preset_names()) + " (`shiftloom presets` lists them)")
    return (_FOLDER / f"{name}.yaml").read_text("utf-8")


@cache
def read_preset(name: str) -> dict[str, Any]:
    import yaml

    return dict(yaml.safe_load(preset_text(name)))


def extend_preset(given: object, part: Part) -> object:
    """For a before-validator: the named preset's part, under the fields given beside it."""
    if not isinstance(given, dict) or not isinstance(name := given.get("preset"), str):
        return given
    try:
        preset = read_preset(name)
        if part not in preset:
            others = ", ".join(other for other in preset_names() if part in read_preset(other))
            raise ValueError(f"the preset {name!r} has no `{part}`; these have: {others}")
    except ValueError as error:
        refuse([(("preset",), str(error))])
    return overlaid(preset[part], {field: value for field, value in given.items() if field != "preset"})


def overlaid(base: object, own: object) -> object:
    """Fields merge at every depth. A list, like any other value, replaces the preset's."""
    if isinstance(base, dict) and isinstance(own, dict):
        return base | {field: overlaid(base.get(field), value) for field, value in own.items()}
    return own
