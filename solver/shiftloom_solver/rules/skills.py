"""An activity needs the skill of its own name, and a task the skill that it names, if any."""

from shiftloom_solver.rules.sheet import Sheet


def require_skills(sheet: Sheet) -> None:
    """Skills change at midnight, also during a shift."""
    needed = [*sheet.setting.rows.activities, *(task.skill for task in sheet.setting.problem.tasks)]

    def lacking(skills: list[str]) -> list[int]:
        held = {None, *skills}
        return [letter for letter, skill in enumerate(needed) if skill not in held]

    if not sheet.employee.changes:
        sheet.barred[lacking(sheet.employee.skills)] = True
        return
    for day, terms in enumerate(sheet.terms_to_the_tail()):
        sheet.barred[lacking(terms.skills)] |= sheet.timeline.date_of == day
