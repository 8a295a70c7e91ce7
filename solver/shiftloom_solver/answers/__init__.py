"""Answers to a planner's questions about a schedule. Every rule and cost in them comes from the auditor."""
