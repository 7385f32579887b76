# The native halves of JniFunctions.java and JniLifetimes.java, in tests/java/lang.
foreach(library jnitest jnilife)
  add_library(${library} SHARED ${library}.c)
  target_link_libraries(${library} PRIVATE pthread)
endforeach()

# tools/installed.py runs this. Like Debian's python3 it is not position-independent, so its C heap
# can lie among the addresses that the VM wants.
add_executable(embedder embedder.c)
set_target_properties(embedder PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_options(embedder PRIVATE -no-pie)
target_link_libraries(embedder PRIVATE pthread)
