# libFuzzer's targets; tools/parsers.py runs them. Other builds only check that they compile.
set(class_sources class_file.c toy_vm.c flow_check.c)
set(verifier_sources verifier.c toy_vm.c flow_check.c)
set(advice_sources advice.c)
set(options_sources options.c)
add_compile_definitions(WINNOW_JAVA_HOME="${WINNOW_JAVA_HOME}")
if(NOT WINNOW_SANITIZER)
  winnow_part(parsers)
  return()
endif()

set(root ${PROJECT_SOURCE_DIR})
set(advice_parsers ${root}/jit/replay/format.c ${root}/jit/replay/parse.c)
set(options_parsers ${root}/launcher/arguments.c ${root}/launcher/foreign.c)

# Only the parsers' coverage guides the search. Comparisons are traced where a format has magic
# numbers; options are words, which libFuzzer learns from strcmp.
file(GLOB guided ${root}/vm/class/*.c ${root}/vm/verify/*.c ${root}/vm/bytecode/*.c)
set_property(SOURCE ${guided} ${advice_parsers} DIRECTORY . ${root}/vm APPEND PROPERTY
             COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
set_property(SOURCE ${root}/base/options.c ${root}/base/log.c ${options_parsers}
             DIRECTORY . ${root}/base APPEND PROPERTY
             COMPILE_OPTIONS -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp)

foreach(name class verifier advice options)
  add_executable(${name}-fuzzer ${${name}_sources} ${${name}_parsers})
  target_link_libraries(${name}-fuzzer PRIVATE base gc vm m z)
  target_link_options(${name}-fuzzer PRIVATE -fsanitize=fuzzer)
endforeach()
# The JDK's image reader asks for libjvm.so, though it uses nothing of it.
foreach(name class verifier)
  target_link_options(${name}-fuzzer PRIVATE LINKER:-soname,libjvm.so
                      LINKER:--wrap=throw_new,--wrap=throw_plain,--wrap=throw_wrapped)
endforeach()
target_link_options(options-fuzzer PRIVATE LINKER:--wrap=open)
