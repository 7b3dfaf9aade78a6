# rdsplit_embed(TARGET FOLDER files...) lets the sources of TARGET include the text of FOLDER/FILE as a string
# literal, by the name "FILE.inc". A `#pragma once` is left out.
function(rdsplit_embed target folder)
  foreach(file ${ARGN})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${file})
    file(READ ${folder}/${file} text)
    string(REPLACE "#pragma once" "" text "${text}")
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/${file}.inc CONTENT "R\"text(@text@)text\"\n" @ONLY)
  endforeach()
  target_include_directories(${target} PRIVATE ${PROJECT_BINARY_DIR}/generated)
endfunction()
