winnow_part(classlib)

file(GLOB_RECURSE api_sources CONFIGURE_DEPENDS api/java/*.java)
winnow_jar(winnow-api SOURCES ${api_sources})
set(WINNOW_API_SOURCES ${api_sources} PARENT_SCOPE)
