"""A plan or an outcome for other programs, one module a format."""
