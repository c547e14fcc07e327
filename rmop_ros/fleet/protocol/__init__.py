"""What the planner, the robots and a replay must agree on: the messages, and how to read them."""
