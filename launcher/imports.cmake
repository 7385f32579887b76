# Writes to OUTPUT a weak definition of each function that the LIBRARIES import from a VM. Those
# that classlib/ does not override name themselves and abort.
execute_process(COMMAND ${NM} -D -u ${LIBRARIES} OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "(JVM|jio)_[A-Za-z0-9_]+" names "${symbols}")
list(REMOVE_DUPLICATES names)

set(text "#include \"base/base.h\"\n")
foreach(name ${names})
  string(APPEND text "EXPORT __attribute__((weak)) void ${name}(void) "
         "{ fatal(\"%s is not implemented\", __func__); }\n")
endforeach()
file(WRITE ${OUTPUT} "${text}")
