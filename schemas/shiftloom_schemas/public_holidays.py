"""Public holidays, from the `holidays` package. It is slow to import, so only a site that names a region pays."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator, Field


def _known_region(code: str) -> str:
    import holidays

    countries = holidays.list_supported_countries(include_aliases=False)
    country, has_region, region = code.partition("-")
    if country not in countries:
        meant = _code_of(country)
        here = f", here {meant}" if meant else ""
        raise ValueError(f"unknown country {country!r}; write its two capital letters{here}, as in GB, US-CA or DE-BY")
    if has_region and region not in countries[country]:
        listed = ", ".join(countries[country]) or "none"
        raise ValueError(f"unknown region {region!r} of {country}; its regions are: {listed}")
    return code


def _code_of(country: str) -> str | None:
    """Go by a country's name and other codes. The code that is nearest in spelling is another country's."""
    from holidays.registry import COUNTRIES

    given = country.replace(" ", "").casefold()
    return next((names[1] for names in COUNTRIES.values() if given in map(str.casefold, names)), None)


Region = Annotated[str, Field(max_length=60, examples=["US-CA"]), AfterValidator(_known_region)]


@lru_cache(maxsize=256)
def public_holidays(code: str, year: int) -> Mapping[date, str]:
    """The name of each public holiday of a year, in a region such as `DE` or `US-CA`."""
    import holidays

    country, _, region = code.partition("-")
    return dict(holidays.country_holidays(country, subdiv=region or None, years=year, language="en_US"))
