winnow_part(vm)
target_link_libraries(vm PUBLIC ffi) # for native methods with arguments on the stack
