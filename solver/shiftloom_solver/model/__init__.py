"""A problem as the methods see it: numbered periods, letters and people, and the arrays of their costs."""
