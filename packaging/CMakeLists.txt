# The installed tree. lib/winnow is laid out as the build folder is, and serves as a JAVA_HOME.
# Every link within the tree is relative, so it can be moved.
set(home lib/winnow)
install(TARGETS winnow DESTINATION ${home}/bin)
install(TARGETS jvm DESTINATION ${home}/lib)
install(PROGRAMS ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/dacapo-lite DESTINATION ${home}/bin)
install(DIRECTORY ${WINNOW_SHARE} DESTINATION share PATTERN __pycache__ EXCLUDE)
install(FILES ../README.md DESTINATION share/doc/winnow)
install(DIRECTORY ../docs DESTINATION share/doc/winnow)
file(GLOB pages CONFIGURE_DEPENDS *.1)
install(FILES ${pages} DESTINATION share/man/man1)

install(CODE "set(JDK ${WINNOW_JAVA_HOME})\nset(LAUNCHER ${PROJECT_SOURCE_DIR}/launcher)")
install(CODE [[
  get_filename_component(prefix "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}" ABSOLUTE)
  set(HOME ${prefix}/lib/winnow)
  include(${LAUNCHER}/home.cmake)
  file(MAKE_DIRECTORY ${prefix}/bin ${HOME}/share)
  file(CREATE_LINK ../../../share/winnow ${HOME}/share/winnow SYMBOLIC)
  foreach(command winnow dacapo-lite)
    file(CREATE_LINK ../lib/winnow/bin/${command} ${prefix}/bin/${command} SYMBOLIC)
  endforeach()
]])
