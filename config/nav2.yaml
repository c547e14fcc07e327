# The nav2 driver's parameters, at their defaults.
# Copy this file, and uncomment what you set.
/**:
  ros__parameters:
    driver: "nav2"

    # The NavigateToPose action's name.
    # nav2.action: "navigate_to_pose"

    # Sent with each goal; empty for the server's default.
    # nav2.behavior_tree: ""

    # Times that an aborted goal is sent again. At least 0.
    # nav2.retries: 1

    # Seconds before a goal is sent again. Above 0.
    # nav2.retry_period: 1.0

    # Seconds without an answer or feedback until the goal is sent again. Above 0.
    # nav2.server_timeout: 5.0

    # Seconds that an accepted goal may not move the robot, until it fails. Above 0.
    # nav2.patience: 45.0

    # Metres from a bend in an edge at which the next point is sent. Above 0.
    # nav2.via_tolerance: 1.0
