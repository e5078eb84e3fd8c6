add_executable(bare_queue bare_queue.c)
target_link_libraries(bare_queue PRIVATE ${sqlite_LINK} ${BASE_LIBRARIES})
