# Builds raceb_ros/GuardController. It is included, as pluginlib needs the package's own scope.
foreach(package IN ITEMS diagnostic_msgs pluginlib realtime_tools sensor_msgs std_msgs)
  find_package(${package} REQUIRED)
endforeach()

add_library(raceb_guard_controller SHARED "${CMAKE_CURRENT_LIST_DIR}/guard_controller.cpp")
target_compile_features(raceb_guard_controller PRIVATE cxx_std_17)
target_compile_options(raceb_guard_controller PRIVATE -Wall -Wextra)
target_link_libraries(raceb_guard_controller PRIVATE
  controller_interface::controller_interface
  pluginlib::pluginlib
  realtime_tools::realtime_tools
  ${diagnostic_msgs_TARGETS}
  ${sensor_msgs_TARGETS}
  ${std_msgs_TARGETS}
)
install(TARGETS raceb_guard_controller DESTINATION lib)

file(RELATIVE_PATH description "${PROJECT_SOURCE_DIR}" "${CMAKE_CURRENT_LIST_DIR}/plugin.xml")
pluginlib_export_plugin_description_file(controller_interface "${description}")
