tickbench_layer(tickbench_adapters EXCLUDE "^firmware/" USES tickbench_core PACKAGES libserialport)
add_subdirectory(firmware)
