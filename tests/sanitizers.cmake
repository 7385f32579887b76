# A build under a sanitizer has only what is pure C. Compiled Java code is not instrumented, so a
# whole VM would show false faults and miss true ones.
add_compile_options(-O1 -gline-tables-only)
if(WINNOW_SANITIZER STREQUAL "address")
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
  set(parts base gc vm tests/base tests/gc tests/parsers)
elseif(WINNOW_SANITIZER STREQUAL "thread")
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
  set(parts base gc tests/gc)
else()
  message(FATAL_ERROR "WINNOW_SANITIZER is `address` or `thread`")
endif()

foreach(part ${parts})
  add_subdirectory(${part})
endforeach()
