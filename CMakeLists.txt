# Each part is an object library that lists its own sources; launcher/ links them into libjvm.so.
cmake_minimum_required(VERSION 3.25)
if(NOT DEFINED CMAKE_C_COMPILER)
  set(CMAKE_C_COMPILER clang-22) # the interpreter needs musttail and preserve_none
endif()
project(winnow VERSION 0.1.0 LANGUAGES C ASM)

option(WINNOW_CHECKED "Turn on assertions, and move objects wherever they may move" OFF)

set(CMAKE_C_STANDARD 17)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

# Java's integers wrap, its memory is untyped, and its floating point never fuses.
set(WINNOW_C_FLAGS -O2 -Wall -Wextra -Werror -fwrapv -fno-strict-aliasing -ffp-contract=off
    -fno-math-errno)
add_compile_options(${WINNOW_C_FLAGS} -g -gdwarf-4 -fno-omit-frame-pointer
                    -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
add_compile_definitions(_GNU_SOURCE $<$<BOOL:${WINNOW_CHECKED}>:WINNOW_CHECKED>)
add_link_options(-fuse-ld=lld-22)
include_directories(${PROJECT_SOURCE_DIR})

set(WINNOW_JAVA_HOME /usr/lib/jvm/java-17-openjdk-amd64 CACHE PATH "The default OpenJDK 17")
include_directories(SYSTEM ${WINNOW_JAVA_HOME}/include ${WINNOW_JAVA_HOME}/include/linux)

# winnow_part(NAME) makes the object library NAME from every source under the current folder.
function(winnow_part name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c *.S)
  add_library(${name} OBJECT ${sources})
endfunction()

foreach(part base gc vm jit classlib launcher tests)
  add_subdirectory(${part})
endforeach()
