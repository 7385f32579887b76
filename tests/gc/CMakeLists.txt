file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(gc-tests ${sources})
target_link_libraries(gc-tests PRIVATE gc base cunit m)
