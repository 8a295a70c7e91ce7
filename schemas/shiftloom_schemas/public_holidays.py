"""Public holidays, from the `holidays` package. It is slow to import, so only a site that names a region pays."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator, Field

from shiftloom_schemas.base import unknown


def _known_region(code: str) -> str:
    import holidays

    countries = holidays.list_supported_countries(include_aliases=False)
    country, _, region = code.partition("-")
    if country not in countries:
        hint = "; write its two capital letters, as in GB, US-CA or DE-BY"
        raise ValueError(unknown("country", country, countries) + hint)
    if region and region not in countries[country]:
        listed = ", ".join(countries[country]) or "none"
        raise ValueError(f"unknown region {region!r} of {country}; its regions are: {listed}")
    return code


Region = Annotated[str, Field(max_length=60, examples=["US-CA"]), AfterValidator(_known_region)]


@lru_cache(maxsize=256)
def public_holidays(code: str, year: int) -> Mapping[date, str]:
    """The name of each public holiday of a year, in a region such as `DE` or `US-CA`."""
    import holidays

    country, _, region = code.partition("-")
    return dict(holidays.country_holidays(country, subdiv=region or None, years=year, language="en_US"))
