include(${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
rdsplit_embed(rdsplit_output ${CMAKE_CURRENT_LIST_DIR}
              report/page.html report/style.css report/plot.js report/fields.js report/main.js)
