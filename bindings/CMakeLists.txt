tickbench_layer(tickbench_bindings
  EXCLUDE "^main\\.c$"
  USES tickbench_adapters
  PACKAGES lua5.4 readline)
tickbench_embed(tickbench_bindings tb_scripts ${PROJECT_SOURCE_DIR}/scripts *.lua)
