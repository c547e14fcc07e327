"""The planners' names. Importing this compiles and loads nothing."""

PLANNERS = ("robust", "paper", "sga", "naive", "exact")
