tickbench_layer(tickbench_bindings
  EXCLUDE "^main\\.c$"
  USES tickbench_adapters tickbench_decoders
  PACKAGES lua5.4 readline)
tickbench_embed(tickbench_bindings tb_scripts ${PROJECT_SOURCE_DIR}/scripts *.lua)

add_executable(tickbench main.c)
target_link_libraries(tickbench PRIVATE tickbench_bindings)
set_target_properties(tickbench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_dependencies(product tickbench)
