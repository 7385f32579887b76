# `./dev numa` runs this in a guest with several nodes. It is no test of the build machine's.
add_executable(numa-check EXCLUDE_FROM_ALL check.c ../gc/toy.c)
target_link_libraries(numa-check PRIVATE gc base numa m)
