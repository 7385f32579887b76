# bin/winnow is a thin command. All of the VM is in lib/libjvm.so, which the JDK's libjli loads.
add_compile_definitions(WINNOW_JAVA_HOME="${WINNOW_JAVA_HOME}" WINNOW_VERSION="${PROJECT_VERSION}")

add_executable(winnow winnow.c java_home.c ../base/base.c)
add_custom_command(
  TARGET winnow POST_BUILD
  COMMAND ${CMAKE_COMMAND} -DHOME=${PROJECT_BINARY_DIR} -DJDK=${WINNOW_JAVA_HOME}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/home.cmake
  VERBATIM)

# The JDK's libraries bind all their imports as they load, so each needs a definition.
file(GLOB candidates ${WINNOW_JAVA_HOME}/lib/lib*.so)
foreach(library ${candidates})
  if(EXISTS ${library}) # Debian's JDK has links into packages that need not be installed
    list(APPEND jdk_libraries ${library})
  endif()
endforeach()
add_custom_command(
  OUTPUT imports.c
  COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} "-DLIBRARIES=${jdk_libraries}" -DOUTPUT=imports.c
          -P ${CMAKE_CURRENT_SOURCE_DIR}/imports.cmake
  DEPENDS imports.cmake ${jdk_libraries}
  VERBATIM)

add_library(jvm SHARED arguments.c create.c foreign.c java_home.c
            ${CMAKE_CURRENT_BINARY_DIR}/imports.c)
target_link_libraries(jvm PRIVATE base gc vm jit classlib ffi m pthread z)

# The soname, libjvm.so, is what binds the JDK's libraries to this VM. The code cache knows a build
# by its id.
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(jvm PRIVATE LINKER:--version-script=${exports},-z,defs,-Bsymbolic,--as-needed)
target_link_options(jvm PRIVATE LINKER:--build-id=sha1)
set_target_properties(jvm PROPERTIES LINK_DEPENDS ${exports})
add_dependencies(winnow jvm)
