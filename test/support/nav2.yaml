# Nav2 1.3 with its default tree, NavFn and regulated pure pursuit, for a round base at 1 m/s.
/**/bt_navigator:
  ros__parameters:
    bond_heartbeat_period: 0.0  # there is no lifecycle manager
    default_server_timeout: 1000  # ms; for a busy machine
    wait_for_service_timeout: 30000
    navigators: [navigate_to_pose]
    navigate_to_pose: {plugin: "nav2_bt_navigator::NavigateToPoseNavigator"}
    error_code_names: [compute_path_error_code, follow_path_error_code]
/**/controller_server:
  ros__parameters:
    bond_heartbeat_period: 0.0
    controller_frequency: 10.0
    costmap_update_timeout: 1.0
    failure_tolerance: 0.3
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker: {plugin: "nav2_controller::SimpleProgressChecker"}
    goal_checker: {plugin: "nav2_controller::SimpleGoalChecker"}
    FollowPath:
      plugin: "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
      desired_linear_vel: 1.0
      transform_tolerance: 0.3
      rotate_to_heading_min_angle: 1.6  # by default it turns on the spot from 45 degrees
/**/planner_server:
  ros__parameters:
    bond_heartbeat_period: 0.0
    expected_planner_frequency: 1.0
    planner_plugins: [GridBased]
    GridBased: {plugin: "nav2_navfn_planner::NavfnPlanner"}
/**/behavior_server:
  ros__parameters:
    bond_heartbeat_period: 0.0
    behavior_plugins: [spin, backup, wait]
    spin: {plugin: "nav2_behaviors::Spin"}
    backup: {plugin: "nav2_behaviors::BackUp"}
    wait: {plugin: "nav2_behaviors::Wait"}
/**/local_costmap:
  ros__parameters:
    global_frame: odom
    rolling_window: true
    width: 4
    height: 4
    resolution: 0.1
    robot_radius: 0.22
    plugins: [obstacles, inflation]
    obstacles: &obstacles
      plugin: "nav2_costmap_2d::ObstacleLayer"
      observation_sources: scan
      scan: {topic: NAMESPACE/scan, data_type: LaserScan, clearing: true, max_obstacle_height: 2.0}
    inflation: &inflation
      plugin: "nav2_costmap_2d::InflationLayer"
      inflation_radius: 0.55
      cost_scaling_factor: 3.0
/**/global_costmap:
  ros__parameters:
    update_frequency: 2.0
    robot_radius: 0.22
    plugins: [walls, obstacles, inflation]
    walls: {plugin: "nav2_costmap_2d::StaticLayer", map_topic: /map}
    obstacles: *obstacles
    inflation: *inflation
