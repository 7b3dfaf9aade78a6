# Generated code starts with the text of vector_math.h, so that it needs no installed header.
include(${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
rdsplit_embed(rdsplit_reaction ${CMAKE_CURRENT_LIST_DIR} vector_math.h)
