"""Independent checkers of schedules. Each recomputes the cost, and lists the rules that a schedule breaks.

They read plain JSON and the instances' own files, and import nothing from Shiftloom. A fault in the solver or in its
auditor therefore cannot hide in them too.
"""
