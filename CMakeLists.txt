# colcon runs this file; so does setup.py, for a pip install.
cmake_minimum_required(VERSION 3.20)
project(rmop_ros)

set(message_dependencies action_msgs builtin_interfaces geometry_msgs std_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
foreach(dependency IN LISTS message_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_dependencies})
include(build_support/mend_wheel_targets.cmake)
# setup.py asks for CMAKE_UNITY_BUILD. These two parts of rosidl's output do not compile as one file.
foreach(part generator_c typesupport_introspection_cpp)
  if(TARGET ${PROJECT_NAME}__rosidl_${part})
    set_target_properties(${PROJECT_NAME}__rosidl_${part} PROPERTIES UNITY_BUILD OFF)
  endif()
endforeach()

# numpy's headers must not be exported: they may lie in a .venv here, or in pip's build folder.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(folders ${PROJECT_NAME}__rosidl_generator_py INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    list(TRANSFORM folders REPLACE "^/.+" "$<BUILD_INTERFACE:\\0>")
    set_target_properties(${PROJECT_NAME}__rosidl_generator_py
      PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endif()

# rosidl has already called ament_python_install_package() for this name, and a second call
# clashes. So the sources are installed beside its output, less what `make setup` generated.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" rmop_ros/*)
list(FILTER sources EXCLUDE REGEX "/(action|msg|srv|__init__\\.py|__pycache__|.*\\.so)$")
set(package_folder "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
foreach(source IN LISTS sources)
  if(IS_DIRECTORY "${PROJECT_SOURCE_DIR}/${source}")
    install(DIRECTORY ${source} DESTINATION "${package_folder}" PATTERN "__pycache__" EXCLUDE)
  else()
    install(FILES ${source} DESTINATION "${package_folder}")
  endif()
endforeach()

set(RMOP_PYTHON "${Python3_EXECUTABLE}" CACHE STRING "Runs the executables if the prefix has no Python")
function(install_executable name MODULE destination PREFIX_FROM_HERE)
  set(script "${PROJECT_BINARY_DIR}/executables/${destination}/${name}")
  configure_file(build_support/executable.in "${script}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION ${destination})
endfunction()
foreach(node planner robot adversary recorder shadow)
  install_executable(${node} rmop_ros.nodes.${node} lib/${PROJECT_NAME} ../..)
endforeach()
install_executable(prepare_launch rmop_ros.bringup.preparation lib/${PROJECT_NAME} ../..)
install_executable(rmop rmop_ros.cli.main lib/${PROJECT_NAME} ../..)
install_executable(rmop rmop_ros.cli.main bin ..)

install(DIRECTORY launch config examples DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
