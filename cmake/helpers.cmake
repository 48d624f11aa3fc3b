# The ROS wheels' targets name include folders of the machine that built them, which CMake refuses.
function(raceb_drop_missing_include_directories)
  get_directory_property(targets IMPORTED_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS targets)
    get_property(folders TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
    set(kept "")
    foreach(folder IN LISTS folders)
      if(NOT IS_ABSOLUTE "${folder}" OR IS_DIRECTORY "${folder}")
        list(APPEND kept "${folder}")
      endif()
    endforeach()
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${kept})
  endforeach()
endfunction()

# Lets the messages load from a prefix that is not on LD_LIBRARY_PATH, such as a virtual
# environment over a sourced ROS. ROS opens a middleware's type support by its bare file name,
# which also matches a library that is already loaded, so the Python extension links to each one.
function(raceb_make_type_support_relocatable)
  get_directory_property(targets BUILDSYSTEM_TARGETS)
  set(libraries ${targets})
  list(FILTER libraries INCLUDE REGEX "^${PROJECT_NAME}__rosidl_(generator_(c|py)|typesupport_.*)$")
  set_property(TARGET ${libraries} PROPERTY INSTALL_RPATH "$ORIGIN")

  # The extensions are in lib/pythonX.Y/site-packages/<package>, three levels below the libraries.
  set(extensions ${targets})
  list(FILTER extensions INCLUDE REGEX "^${PROJECT_NAME}_s__|__pyext$")
  list(FILTER libraries INCLUDE REGEX "_c$")
  foreach(extension IN LISTS extensions)
    set_property(TARGET ${extension} PROPERTY INSTALL_RPATH "$ORIGIN/../../..")
    set_property(TARGET ${extension} APPEND PROPERTY LINK_LIBRARIES ${libraries})
    target_link_options(${extension} PRIVATE "LINKER:--no-as-needed")
  endforeach()
endfunction()

# Installs lib/raceb_ros/<name> for each entry point in setup.cfg.
function(raceb_install_executables)
  if(RACEB_WHEEL)
    set(python [[$(cd -P -- "$(dirname -- "$(readlink -f -- "$0")")/../.." && pwd)/bin/python3]])
  else()
    set(python "${Python3_EXECUTABLE}")
  endif()

  # setuptools indents the copy in a source archive with tabs.
  set(entry_point "^[ \t]+([a-z0-9_]+) = ([a-z0-9_.]+):([a-z0-9_]+)$")
  file(STRINGS setup.cfg lines REGEX "${entry_point}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS setup.cfg)
  foreach(line IN LISTS lines)
    string(REGEX MATCH "${entry_point}" line "${line}")
    set(script "${PROJECT_BINARY_DIR}/executables/${CMAKE_MATCH_1}")
    set(module "${CMAKE_MATCH_2}")
    set(function "${CMAKE_MATCH_3}")
    configure_file(cmake/executable.in "${script}" @ONLY)
    install(PROGRAMS "${script}" DESTINATION lib/${PROJECT_NAME})
  endforeach()
endfunction()
