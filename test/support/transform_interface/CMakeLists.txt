# Nav2's one action, for tests on a ROS 2 that lacks tf2_msgs. test/support/nav2.py builds it.
cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)
foreach(package ament_cmake rosidl_default_generators builtin_interfaces geometry_msgs)
  find_package(${package} REQUIRED)
endforeach()
rosidl_generate_interfaces(${PROJECT_NAME} msg/TFMessage.msg
  DEPENDENCIES builtin_interfaces geometry_msgs)
include(../../../build_support/mend_wheel_targets.cmake)
ament_package()
