"""The planner's state machine. `coordinator` runs one mission, and `mission_queue` several."""
