# The native half of JniFunctions.java, which takes this library's path as its argument.
add_library(jnitest SHARED jnitest.c)
target_link_libraries(jnitest PRIVATE pthread)
