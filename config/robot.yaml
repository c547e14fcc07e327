# The robot node's parameters, at their defaults.
# Copy this file, and uncomment what you set.
/**:
  ros__parameters:
    # Name in the mission; empty for the last part of the namespace.
    # robot: ""

    # The planner's namespace; empty for the node's parent.
    # fleet_namespace: ""

    # The only mission to obey; empty to take the planner's.
    mission: ""

    # sim, cmd_vel, nav2, mavlink or package.module:Class.
    # driver: "sim"

    # Factor on the mission's clock, and on the sim driver's speed. Above 0.
    # speedup: 1.0

    # Obey attacks with a real driver; sim always does.
    # allow_attacks: false

    # Seconds between statuses. Above 0.
    # heartbeat_period: 0.2

    # Online: seconds of the planner's silence after which the robot holds. Above 0.
    # planner_timeout: 3.0

    # The frame of the mission's coordinates.
    # frame_id: "map"

    # Stay up for the planner's next mission.
    # standing: false

    # Continuous: lose contact where the mission has no link; sim always does.
    # simulate_links: false

    # Metres from its start within which it must stand, plus 0.5 for each teammate there. Above 0.
    # start_radius: 3.0

    # Metres from a vertex within which an arrival counts; 0 for the driver's own. At least 0.
    # arrival_radius: 0.0

    # Mission seconds before a failed move is tried again. At least 0.
    # retry_delay: 1.0

    # The Work action that serves a site; empty to wait out the site's service.
    # work_action: ""

    # Seconds beyond a site's service after which work is overdue. At least 0.
    # work_patience: 30.0

    # The Recharge action that a dock serves; empty to wait out the recharge_time.
    # recharge_action: ""

    # A sensor_msgs/BatteryState topic to follow; empty for none.
    # battery_topic: ""

    # Share of a full charge that must be left at the end. At least 0 and at most 0.9.
    # battery_minimum: 0.2

    # Share of a full charge at which a recharge is over. Above 0 and at most 1.
    # battery_full: 0.95

    # Budget units that a full charge drives; 0 for the robot's budget. At least 0.
    # battery_range: 0.0
