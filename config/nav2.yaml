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

    # Seconds that an accepted goal may get no nearer, until it fails. Above 0.
    # nav2.patience: 45.0

    # Metres that it may drive without getting nearer, until it fails. Above 0.
    # nav2.max_wander: 5.0

    # Metres by which a bend of an edge may be cut. Above 0.
    # nav2.via_tolerance: 1.0

    # Metres from a vertex that count as there; more than Nav2's own. Above 0.
    # nav2.goal_tolerance: 0.5

    # The same, when a teammate stands on it; 0 gives the vertex up. At least 0.
    # nav2.occupied_tolerance: 1.2

    # Metres from a teammate's centre within which it is in the way. Above 0.
    # nav2.spacing: 0.6

    # Where poses come from; auto is TF if that has the robot, else Nav2's feedback. One of auto,
    # tf, feedback.
    # nav2.pose_source: "auto"

    # The robot's frame in TF.
    # nav2.base_frame: "base_link"

    # TF's topic; empty for tf in the namespace of Nav2's action.
    # nav2.tf_topic: ""

    # Slows Nav2 on edges that cost more than their length; empty for Nav2's speed_limit.
    # nav2.speed_limit_topic: ""
