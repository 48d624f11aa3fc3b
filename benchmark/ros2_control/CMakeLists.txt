# The simulated arm's hardware plugin, and the guard too where colcon has not installed it.
cmake_minimum_required(VERSION 3.20)
project(raceb_simulated_arm)

find_package(ament_cmake REQUIRED)
find_package(controller_interface REQUIRED)
find_package(pluginlib REQUIRED)

add_library(mujoco_arm SHARED mujoco_arm.cpp)
target_compile_features(mujoco_arm PRIVATE cxx_std_17)
file(GLOB mujoco "${MUJOCO}/libmujoco.so*")
target_include_directories(mujoco_arm SYSTEM PRIVATE "${MUJOCO}/include")
target_link_libraries(mujoco_arm PRIVATE
  hardware_interface::hardware_interface pluginlib::pluginlib ${mujoco})
set_target_properties(mujoco_arm PROPERTIES INSTALL_RPATH "${MUJOCO}")
install(TARGETS mujoco_arm DESTINATION lib)
pluginlib_export_plugin_description_file(hardware_interface mujoco_arm.xml)

if(WITH_GUARD)
  include(../../controller/controller.cmake)
endif()

ament_package()
