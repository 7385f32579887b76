add_executable(base-tests base_tests.c)
target_link_libraries(base-tests PRIVATE base cunit)
