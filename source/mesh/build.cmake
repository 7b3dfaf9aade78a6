target_link_libraries(rdsplit_mesh PUBLIC ZLIB::ZLIB)
