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

# The collectors as a library, for programs that are not Java's.
add_library(winnow-gc STATIC $<TARGET_OBJECTS:gc> $<TARGET_OBJECTS:base>)
set_target_properties(winnow-gc PROPERTIES EXPORT_NAME gc)
target_compile_features(winnow-gc INTERFACE c_std_17)
target_include_directories(winnow-gc INTERFACE $<INSTALL_INTERFACE:include/winnow>)
target_link_libraries(winnow-gc INTERFACE m pthread)
install(TARGETS winnow-gc EXPORT WinnowGC DESTINATION lib)
install(EXPORT WinnowGC NAMESPACE Winnow:: FILE WinnowGCConfig.cmake DESTINATION lib/cmake/WinnowGC)
install(FILES ../gc/gc.h ../gc/embedder.h ../gc/object.h ../gc/layout.h ../gc/groups.h
    ../gc/nurseries.h ../gc/shapes.h ../gc/statistics.h DESTINATION include/winnow/gc)
install(FILES ../base/base.h ../base/log.h ../base/options.h ../base/os.h ../base/sanitizers.h
        DESTINATION include/winnow/base)
install(DIRECTORY ../examples DESTINATION share/doc/winnow)
add_executable(trees EXCLUDE_FROM_ALL ../examples/gc/trees.c) # so that the linter has its flags
target_link_libraries(trees PRIVATE winnow-gc)
