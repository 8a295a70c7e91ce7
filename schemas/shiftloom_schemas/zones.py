"""Where time zones come from.

Python prefers the machine's own zone files to the `tzdata` package. Those files are often years old, so two machines
could give one local time two different instants.
"""

import zoneinfo


def use_packaged_zones() -> None:
    """Make every `ZoneInfo` that this process loads from now on come from the `tzdata` package.

    It has to hold for the whole process: the libraries that read calendars load zones by name themselves, and so does
    `pickle` when a time passes to a solver process.
    """
    zoneinfo.reset_tzpath(to=())
    zoneinfo.ZoneInfo.clear_cache()
