"""The board's page: as the service serves it, and as one file that holds a schedule and needs nothing else."""

import json
import re
from base64 import b64encode
from hashlib import sha256
from pathlib import Path
from string import Template

from shiftloom_schemas import Problem, Schedule
from shiftloom_service.web.board.view import board_view

STATIC = Path(__file__).with_name("static")
STYLES = ("base.css", "controls.css", "layout.css", "pages.css", "week.css", "day.css", "panels.css")
_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'none'"
SERVED_POLICY = (
    f"{_NOTHING_ELSE}; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; frame-ancestors 'none'"
)


def board_page() -> str:
    """The page as it is served. Its addresses are relative, so that it also works under a proxy's path prefix."""
    return _page(
        '<link rel="icon" href="board/static/icon.svg">',
        *(f'<link rel="stylesheet" href="board/static/{name}">' for name in STYLES),
        '<script type="module" src="board/static/live.js"></script>',
    )


def standalone_page(problem: Problem, schedule: Schedule) -> str:
    """The page as one file. It embeds the schedule, and the same scripts as `data:` URLs in an import map."""
    style = "\n".join(_text(name) for name in STYLES)
    modules = json.dumps({"imports": _modules("standalone.js", {})})
    start = 'import "standalone.js";'
    view = json.dumps(board_view(problem, schedule), separators=(",", ":")).replace("<", r"\u003c")
    policy = (
        f"{_NOTHING_ELSE}; script-src data: {_hash(modules)} {_hash(start)}; style-src {_hash(style)}; img-src data:"
    )
    return _page(
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f'<link rel="icon" href="{_data_address("image/svg+xml", _text("icon.svg"))}">',
        f"<style>{style}</style>",
        f'<script type="application/json" id="view">{view}</script>',
        f'<script type="importmap">{modules}</script>',
        f'<script type="module">{start}</script>',
    )


def _modules(name: str, found: dict[str, str]) -> dict[str, str]:
    """Add a script and all that it imports to the import map `found`.

    A `data:` URL cannot resolve a relative import, so `./dom.js` is rewritten as `dom.js`.
    """
    if name not in found:
        source = _text(name)
        found[name] = _data_address("text/javascript", source.replace('from "./', 'from "'))
        for imported in re.findall(r'from "\./([\w-]+\.js)"', source):
            _modules(imported, found)
    return found


def _page(*head: str) -> str:
    return Template(Path(__file__).with_name("page.html").read_text("utf-8")).substitute(head="\n".join(head))


def _text(name: str) -> str:
    return (STATIC / name).read_text("utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"


def _data_address(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{b64encode(text.encode()).decode()}"
