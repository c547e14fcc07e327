# The cmd_vel driver's parameters, at their defaults.
# Copy this file, and uncomment what you set.
/**:
  ros__parameters:
    driver: "cmd_vel"

    # m/s; a move that is planned slower is driven so. Above 0.
    # cmd_vel.max_speed: 0.5

    # rad/s. Above 0.
    # cmd_vel.max_turn_rate: 1.5

    # m/s^2 when speeding up; stops are at once. Above 0.
    # cmd_vel.max_acceleration: 1.0

    # Metres from a vertex that count as there. Above 0.
    # cmd_vel.goal_tolerance: 0.25

    # The same, when a teammate that does not make way stands on it. At least 0.
    # cmd_vel.occupied_tolerance: 0.9

    # Metres from the turning centre that hold the robot. Above 0.
    # cmd_vel.radius: 0.2

    # Metres to leave between robots. Above 0.
    # cmd_vel.clearance: 0.2

    # Seconds without progress until a move fails. Above 0.
    # cmd_vel.patience: 30.0

    # Where velocities are published.
    # cmd_vel.command_topic: "cmd_vel"

    # The velocities' type; auto takes the subscriber's. One of auto, twist, twist_stamped.
    # cmd_vel.command_type: "auto"

    # The robot's frame, in TF and in a TwistStamped.
    # cmd_vel.base_frame: "base_link"

    # The kind of message that says where the robot is. One of odom, pose, pose_with_covariance, tf,
    # navsat.
    # cmd_vel.pose_source: "odom"

    # Where poses come from; empty for the source's usual topic.
    # cmd_vel.pose_topic: ""

    # Seconds without a pose until the robot stops. Above 0.
    # cmd_vel.pose_timeout: 0.5

    # For navsat: an Imu whose yaw is 0 when facing east.
    # cmd_vel.heading_topic: "imu"

    # Radians added to that yaw, such as a declination.
    # cmd_vel.heading_offset: 0.0

    # Metres; where the odometry's origin lies on the map.
    # cmd_vel.odom_x: 0.0

    # Metres; the same along y.
    # cmd_vel.odom_y: 0.0

    # Radians from the map's x axis to the odometry's.
    # cmd_vel.odom_yaw: 0.0

    # Metres on the floor for each metre of the mission. Above 0.
    # cmd_vel.scale: 1.0

    # Follow the others' statuses, and keep clear of them.
    # cmd_vel.avoid_teammates: true
