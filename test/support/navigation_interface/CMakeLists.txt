# The parts of Nav2's interface that the driver uses, for tests on a ROS 2 that lacks nav2_msgs.
cmake_minimum_required(VERSION 3.20)
project(nav2_msgs)
foreach(package ament_cmake rosidl_default_generators builtin_interfaces geometry_msgs std_msgs)
  find_package(${package} REQUIRED)
endforeach()
rosidl_generate_interfaces(${PROJECT_NAME} action/NavigateToPose.action msg/SpeedLimit.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)
include(../../../build_support/mend_wheel_targets.cmake)
ament_package()
