winnow_part(gc)
target_compile_options(gc PRIVATE -mpopcnt) # compaction and sweeping count the bits of a bitmap

# Each collector's fast paths are also compiled to bitcode, which its main file embeds.
target_include_directories(gc PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
file(GLOB fast_path_sources CONFIGURE_DEPENDS */fast_paths.c)
foreach(source ${fast_path_sources})
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  set(bitcode ${CMAKE_CURRENT_BINARY_DIR}/${name}.bc)
  add_custom_command(
    OUTPUT ${bitcode}
    COMMAND ${CMAKE_C_COMPILER} -std=gnu17 ${WINNOW_C_FLAGS} -I${PROJECT_SOURCE_DIR} -g0 -fno-pic
            -fno-stack-protector -fno-unroll-loops -fno-ident -emit-llvm -MD -MF ${bitcode}.d
            -c ${source} -o ${bitcode}
    DEPENDS ${source}
    DEPFILE ${bitcode}.d
    COMMENT "Compiling the fast paths of ${name} to bitcode")
  set_source_files_properties(${folder}/${name}.c PROPERTIES OBJECT_DEPENDS ${bitcode})
endforeach()
