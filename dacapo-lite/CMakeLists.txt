# The jar carries the workloads' files and all of bench/, from which it makes the real applications'
# drivers and inputs at first use. So the build needs none of their packages.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS java/*.java)
file(GLOB_RECURSE data CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     workloads/* ${PROJECT_SOURCE_DIR}/bench/*)
list(FILTER data EXCLUDE REGEX __pycache__)
winnow_jar(dacapo-lite SOURCES ${sources} ${WINNOW_API_SOURCES} MAIN Harness DATA ${data})

# The command, with its Python package and the shipped plans beside the jar.
file(GLOB copied CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     dacapo_lite/*.py dacapo_lite/*.css plans/*.toml)
list(TRANSFORM copied PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/ OUTPUT_VARIABLE originals)
add_custom_command(
  OUTPUT ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/dacapo-lite
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${WINNOW_SHARE}/dacapo_lite ${WINNOW_SHARE}/plans
  COMMAND ${CMAKE_COMMAND} -E make_directory ${WINNOW_SHARE}
  COMMAND cp --parents ${copied} ${WINNOW_SHARE}
  COMMAND ${CMAKE_COMMAND} -E copy command.py ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/dacapo-lite
  DEPENDS command.py ${originals}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Copying the dacapo-lite command"
  VERBATIM)
add_custom_target(dacapo-lite-command ALL DEPENDS ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/dacapo-lite)
file(GENERATE OUTPUT ${WINNOW_SHARE}/java-home CONTENT "${WINNOW_JAVA_HOME}\n")
