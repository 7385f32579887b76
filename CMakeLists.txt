# Each part is an object library that lists its own sources; launcher/ links them into libjvm.so.
cmake_minimum_required(VERSION 3.25)
if(NOT DEFINED CMAKE_C_COMPILER)
  set(CMAKE_C_COMPILER clang-22) # the interpreter needs musttail and preserve_none
endif()
project(winnow VERSION 0.1.0 LANGUAGES C ASM)

option(WINNOW_CHECKED "Turn on assertions, and move objects wherever they may move" OFF)
set(WINNOW_SANITIZER "" CACHE STRING "Build only the C tests, under `address` (with UBSan) or `thread`")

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

# winnow_jar(NAME SOURCES ... [MAIN class] [DATA files...]) makes share/winnow/NAME.jar. Each of the
# files keeps its path from the project's root. Strings are joined without invokedynamic, so that
# printing a result loads no classes.
set(WINNOW_SHARE ${PROJECT_BINARY_DIR}/share/winnow)
function(winnow_jar name)
  cmake_parse_arguments(PARSE_ARGV 1 JAR "" MAIN "SOURCES;DATA")
  set(classes ${CMAKE_CURRENT_BINARY_DIR}/${name}-classes)
  set(quick -J-XX:+UseSerialGC -J-XX:TieredStopAtLevel=1)
  list(TRANSFORM JAR_DATA PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE data)
  list(TRANSFORM JAR_MAIN PREPEND --main-class=)
  add_custom_command(
    OUTPUT ${WINNOW_SHARE}/${name}.jar
    COMMAND ${CMAKE_COMMAND} -E rm -rf ${classes}
    COMMAND ${CMAKE_COMMAND} -E make_directory ${classes} ${WINNOW_SHARE}
    COMMAND ${WINNOW_JAVA_HOME}/bin/javac ${quick} -g -encoding UTF-8 -proc:none -Xlint:all -Werror
            -XDstringConcat=inline -cp ${classes} -d ${classes} ${JAR_SOURCES}
    COMMAND ${WINNOW_JAVA_HOME}/bin/jar ${quick} --create --file=${WINNOW_SHARE}/${name}.jar
            --date=2000-01-01T00:00:00Z ${JAR_MAIN} -C ${classes} . ${JAR_DATA}
    DEPENDS ${JAR_SOURCES} ${data}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    COMMENT "Building ${name}.jar"
    VERBATIM)
  add_custom_target(${name}-jar ALL DEPENDS ${WINNOW_SHARE}/${name}.jar)
endfunction()

if(WINNOW_SANITIZER)
  include(tests/sanitizers.cmake)
  return()
endif()

foreach(part base gc vm jit classlib launcher tests packaging)
  add_subdirectory(${part})
endforeach()
if(NOT WINNOW_CHECKED) # the normal build's harness can drive the checked VM
  add_subdirectory(dacapo-lite)
endif()
