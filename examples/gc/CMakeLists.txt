cmake_minimum_required(VERSION 3.25)
project(trees LANGUAGES C)

find_package(WinnowGC REQUIRED)
add_executable(trees trees.c)
target_link_libraries(trees PRIVATE Winnow::gc)
