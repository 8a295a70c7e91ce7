"""The flags of `shiftloom import`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from shiftloom_service.connectors.reading.options import DateOrder, DecimalMark, Gaps, Pass, Stamp


def _flag(panel: str, name: str, text: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=panel, show_default=False, **more)


def _day(name: str, text: str) -> Any:
    return _flag("Dates", name, text, "DATE", formats=["%Y-%m-%d"])


File = Annotated[Path, typer.Argument(metavar="FILE", help="The file, as it was saved.", show_default=False)]
Site = Annotated[str, _flag("Events", "--site", "The site's id.", "ID")]
Timezone = Annotated[str, _flag("Events", "--timezone", "The site's time zone, such as Europe/Berlin.", "ZONE")]
Url = Annotated[str | None, _flag("Events", "--url", "Send the events to this service, and print none.", "URL")]
Broker = Annotated[str | None, _flag("Events", "--broker", "Send the events to Kafka, and print none.", "HOST:PORT")]
Time = Annotated[str | None, _flag("Events", "--time", "The events' time; the latest wins. Default: now.", "TIME")]
Replaces = Annotated[
    Path | None, _flag("Events", "--replaces", "The file imported before: withdraw what only it has.", "FILE")
]

Encoding = Annotated[str | None, _flag("The file", "--encoding", "Such as cp1252 or shift_jis.", "NAME")]
Sheet = Annotated[str | None, _flag("The file", "--sheet", "The sheet of a workbook.", "NAME")]
Columns = Annotated[
    list[str] | None, _flag("The file", "--column", "Where a field is; FIELD= reads none.", "FIELD=HEADING")
]
Defaults = Annotated[
    list[str] | None, _flag("The file", "--default", "For a missing column or a blank.", "FIELD=VALUE")
]
Renames = Annotated[list[str] | None, _flag("The file", "--rename", "Read one name or word as another.", "OLD=NEW")]
Where = Annotated[list[str] | None, _flag("The file", "--where", "Keep these rows; != drops them.", "HEADING=VALUE")]
FillDown = Annotated[bool, _flag("The file", "--fill-down", "A blank date, time or name repeats the one above.")]
Decimal = Annotated[DecimalMark | None, _flag("The file", "--decimal", "The decimal mark.")]

Order = Annotated[DateOrder | None, _flag("Dates", "--date-order", "The order of day, month and year.")]
FileTimezone = Annotated[
    str | None, _flag("Dates", "--file-timezone", "The zone of the file's times, if not the site's.", "ZONE")
]
ClockChange = Annotated[
    Pass | None, _flag("Dates", "--clock-change", "The instant meant by a time that daylight saving skips or repeats.")
]
WallClock = Annotated[
    bool, _flag("Dates", "--wall-clock", "Drop the hour that daylight saving skips, and fill the one it repeats.")
]
First = Annotated[datetime | None, _day("--from", "The first of the file's dates to take.")]
Last = Annotated[datetime | None, _day("--until", "The last of the file's dates to take.")]
MoveTo = Annotated[datetime | None, _day("--move-to", "Move by whole weeks, to start on or just after this date.")]
WholeDays = Annotated[bool, _flag("Dates", "--whole-days", "Ignore times of day; an end date is the last day away.")]

Activity = Annotated[str | None, _flag("Demand", "--activity", "For a file that names none.", "ID")]
Wide = Annotated[bool, _flag("Demand", "--wide", "Each column of numbers is an activity.")]
Step = Annotated[str | None, _flag("Demand", "--step", "How long a row lasts, where the file does not say.", "LENGTH")]
Stamped = Annotated[Stamp | None, _flag("Demand", "--stamp", "The point of its interval that a row's time marks.")]
Period = Annotated[str | None, _flag("Demand", "--period", "The site's period, if not 15m.", "LENGTH")]
AddUp = Annotated[bool, _flag("Demand", "--sum", "Add up rows for the same activity and time.")]
Missing = Annotated[
    Gaps | None,
    _flag("Demand", "--gaps", "Times with no figure need nobody, keep their forecast, or need nobody all day long."),
]
Rate = Annotated[float | None, _flag("Volume", "--rate", "Transactions that one person handles in an hour.", "N")]
HandleTime = Annotated[str | None, _flag("Volume", "--handle-time", "Of a call, for Erlang C.", "SECONDS")]
ServiceLevel = Annotated[
    str | None, _flag("Volume", "--service-level", "Percent answered within seconds. Default: 80/20.", "80/20")
]
Shrinkage = Annotated[str | None, _flag("Volume", "--shrinkage", "Time on shift that is lost, such as 15%.", "SHARE")]

Employees = Annotated[list[str] | None, _flag("The file", "--employee", "Whose it is; repeat for several.", "ID")]
BusyOnly = Annotated[bool, _flag("The file", "--busy-only", "Leave out a calendar's events that are marked free.")]
