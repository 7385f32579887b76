# Makes the folder HOME, which has bin/winnow and lib/libjvm.so, serve as a JAVA_HOME. Its commands
# are copies of winnow, and not links, since scripts find JAVA_HOME by resolving the path of `java`.
# All else is a link into the real JDK.
foreach(command java javac jar jarsigner javadoc javap jcmd jdeprscan jdeps jimage jlink jmod
        jshell jstack keytool serialver)
  file(REMOVE ${HOME}/bin/${command}) # it may be running
  file(COPY_FILE ${HOME}/bin/winnow ${HOME}/bin/${command})
endforeach()

file(GLOB entries RELATIVE ${JDK} ${JDK}/lib/*)
list(REMOVE_ITEM entries lib/server lib/zero lib/dcevm) # other VMs
foreach(entry ${entries} conf include jmods legal release)
  file(CREATE_LINK ${JDK}/${entry} ${HOME}/${entry} SYMBOLIC)
endforeach()

# This is where programs that embed a VM look for it.
file(MAKE_DIRECTORY ${HOME}/lib/server)
file(CREATE_LINK ../libjvm.so ${HOME}/lib/server/libjvm.so SYMBOLIC)
