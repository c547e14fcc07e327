"""The operator's page: a live picture of a fleet, and its commands, in a browser."""
