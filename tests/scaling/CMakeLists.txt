add_library(sqlite_steps MODULE steps.c)
set_target_properties(sqlite_steps PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
target_link_libraries(sqlite_steps PRIVATE ${sqlite_LINK} ${BASE_LIBRARIES})
