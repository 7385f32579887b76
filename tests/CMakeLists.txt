# Each folder with a CMakeLists.txt builds C tests: executables named *-tests, which `./dev test`
# finds in build/bin and which exit with 0 only if all is well.
file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list ${lists})
  get_filename_component(folder ${list} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
