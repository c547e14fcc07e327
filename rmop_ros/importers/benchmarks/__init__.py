"""The published instances of orienteering problems, each with its own team."""
