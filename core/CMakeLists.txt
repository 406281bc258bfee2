tickbench_layer(tickbench_core
  USES m Threads::Threads ${CMAKE_DL_LIBS}
  PACKAGES libsigrok libzip libisal jansson sqlite3 nettle)
target_compile_definitions(tickbench_core PUBLIC TB_VERSION="${PROJECT_VERSION}")
tickbench_embed(tickbench_core tb_report_assets ${CMAKE_CURRENT_SOURCE_DIR}/report/assets *)
