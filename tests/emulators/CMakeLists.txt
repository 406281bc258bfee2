# devices/NAME.c defines NAME_device, and becomes the program NAME-emulator. See docs/emulators.md.
add_library(pty_shim MODULE shim/pty_shim.c)
# It is preloaded into programs that have no sanitizer runtime too.
target_compile_options(pty_shim PRIVATE -fno-sanitize=all -U_FORTIFY_SOURCE)
target_link_options(pty_shim PRIVATE -fno-sanitize=all)

file(GLOB rig_sources CONFIGURE_DEPENDS *.c)
file(GLOB device_sources CONFIGURE_DEPENDS devices/*.c)
list(FILTER rig_sources EXCLUDE REGEX "/main\\.c$|_test\\.c$")
add_library(emulator_rig STATIC ${rig_sources} ${device_sources})
target_link_libraries(emulator_rig PUBLIC tickbench_bindings)
add_dependencies(emulator_rig pty_shim)
add_dependencies(test_support pty_shim)

# The Mega is the real firmware image in simavr, which C tests also run within their own process.
pkg_check_modules(simavr REQUIRED IMPORTED_TARGET simavr)
target_link_libraries(emulator_rig PRIVATE PkgConfig::simavr)
target_link_libraries(test_support PUBLIC emulator_rig)
add_dependencies(emulator_rig mega_firmware)
set_source_files_properties(mega_board.c PROPERTIES
  COMPILE_DEFINITIONS MEGA_IMAGE="${PROJECT_BINARY_DIR}/tickbench-mega.hex")

add_custom_target(emulators)
set(device_list "")
foreach(source IN LISTS device_sources)
  get_filename_component(device ${source} NAME_WE)
  string(APPEND device_list "DEVICE(${device}_device)")
  add_executable(${device}-emulator main.c)
  target_compile_definitions(${device}-emulator PRIVATE MAIN_DEVICE=${device}_device)
  target_link_libraries(${device}-emulator PRIVATE emulator_rig)
  add_dependencies(emulators ${device}-emulator)
endforeach()
set_source_files_properties(rig.c PROPERTIES COMPILE_DEFINITIONS "ALL_DEVICES=${device_list}")
