"""The `mavlink` driver: gives an ArduPilot boat, rover or copter its whole route."""
