# Generated code starts with the text of vector_math.h, so that it needs no installed header.
set(vector_math ${CMAKE_CURRENT_LIST_DIR}/vector_math.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${vector_math})
file(READ ${vector_math} vector_math_text)
string(REPLACE "#pragma once" "" vector_math_text "${vector_math_text}")
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/vector_math_text.inc
     CONTENT "R\"text(@vector_math_text@)text\"\n" @ONLY)
target_include_directories(rdsplit_reaction PRIVATE ${PROJECT_BINARY_DIR}/generated)
