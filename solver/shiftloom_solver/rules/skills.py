"""An activity needs the skill of its own name, and a task the skill that it names, if any."""

from shiftloom_solver.rules.sheet import Sheet


def require_skills(sheet: Sheet) -> None:
    needed = [*sheet.setting.rows.activities, *(task.skill for task in sheet.setting.problem.tasks)]
    held = {None, *sheet.employee.skills}
    sheet.barred[[letter for letter, skill in enumerate(needed) if skill not in held]] = True
