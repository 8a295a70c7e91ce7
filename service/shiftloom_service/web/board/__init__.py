"""The planner's board: a page of plain ES modules, and the data that it draws."""
