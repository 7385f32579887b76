winnow_part(vm)
target_link_libraries(vm PUBLIC ffi) # for native methods with arguments on the stack

# The interpreter's instructions are tiny, and pushing a frame pointer would double some of them.
file(GLOB instructions interpreter/*.c)
set_source_files_properties(${instructions} PROPERTIES COMPILE_OPTIONS -fomit-frame-pointer)
