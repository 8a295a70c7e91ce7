"""The step that takes a site from format 1 to the present format. `format_1.py` says when that happens."""

from shiftloom_schemas.served import Cause
from shiftloom_service.site import format_1
from shiftloom_service.site.inputs.facts import Impact
from shiftloom_service.site.output.effects import SOURCE
from shiftloom_service.site.planning.problems import build_problem
from shiftloom_service.site.storage.records import FORMAT
from shiftloom_service.site.tables import SiteTables


def upgrade(site: SiteTables) -> None:
    """Leave format 1: derive what its state lacks, and check again each week that it built wrongly."""
    weeks = list(filter(site.is_open, site.plan.weeks))
    before = {week: build_problem(site, week).problem for week in weeks}
    site.amend(format=FORMAT)
    if not site.inputs.configured:
        return
    site.amend(serial=site.head.serial + 1)  # A solve that began before now had the old problem, and is discarded.
    cause = Cause(id=str(FORMAT), source=SOURCE, type="upgraded", received=site.now, summary="Shiftloom was upgraded")
    for person, first, last in site.punched_dates():
        site.timesheet.update(person, max(first, site.first_week()), last, cause, site.now)
    format_1.recover_displaced(site.updates, site.displaced, weeks)
    for week in weeks:
        lost = site.displaced.lost_in(week)
        people = sorted({one.employee for one in lost if not site.inputs.is_away(one.employee, one.start, one.end)})
        if people or build_problem(site, week).problem != before[week]:
            site.add_to_agenda(week, cause, Impact(cause.summary, people=people), ())
    site.cached_deadline = None
