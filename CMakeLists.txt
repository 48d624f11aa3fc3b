# Builds the messages and lays out the install prefix. colcon runs it, and so does setup.py.
cmake_minimum_required(VERSION 3.20)
project(raceb_ros)

option(RACEB_WHEEL "Build for a Python wheel, whose final prefix is not yet known" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)

include(cmake/helpers.cmake)

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
raceb_drop_missing_include_directories()
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces std_msgs)

if(RACEB_WHEEL)
  raceb_make_type_support_relocatable()
else()
  # rosidl owns the Python package, so the modules are added to its folder.
  install(
    DIRECTORY ${PROJECT_NAME}/
    DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
    PATTERN __pycache__ EXCLUDE
    PATTERN "*.pyc" EXCLUDE
  )
endif()

raceb_install_executables()

# A controller_manager finds its plugins in a colcon workspace, never in a wheel.
if(NOT RACEB_WHEEL)
  find_package(controller_interface QUIET)
  if(controller_interface_FOUND)
    include(controller/controller.cmake)
  else()
    message(STATUS "controller_interface was not found, so the guard controller is not built")
  endif()
endif()

foreach(folder IN ITEMS config launch rviz urdf worlds)
  if(IS_DIRECTORY "${PROJECT_SOURCE_DIR}/${folder}")
    install(
      DIRECTORY ${folder}
      DESTINATION share/${PROJECT_NAME}
      PATTERN __pycache__ EXCLUDE
      PATTERN "*.pyc" EXCLUDE
    )
  endif()
endforeach()

if(BUILD_TESTING)
  # The working directory is the build folder, so the tests import the installed package.
  add_test(
    NAME pytest
    COMMAND "${Python3_EXECUTABLE}" -m pytest "${PROJECT_SOURCE_DIR}/test"
      -o "cache_dir=${PROJECT_BINARY_DIR}/.pytest_cache"
      "--junit-xml=${PROJECT_BINARY_DIR}/test_results/${PROJECT_NAME}/pytest.xunit.xml"
  )
  set_tests_properties(pytest PROPERTIES ENVIRONMENT ROS_PYTHON_CHECK_FIELDS=1 TIMEOUT 1800)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
