"""Which processes a mission needs, and keeping them alive: `rmop run` and the launch files."""
