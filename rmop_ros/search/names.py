"""What can be chosen by name. Importing this compiles and loads nothing."""

SUBROUTINES = ("gcb", "recursive", "tree")
OBJECTIVES = ("worst", "expected")
