# The native half of tests/java/lang/JniFunctions.java.
add_library(jnitest SHARED jnitest.c)
target_link_libraries(jnitest PRIVATE pthread)
