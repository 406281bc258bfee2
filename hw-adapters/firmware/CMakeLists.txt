# The firmware has a compiler of its own, and is small enough to be built by one command.
include(GNUInstallDirs)
find_program(AVR_GCC avr-gcc REQUIRED)
find_program(AVR_OBJCOPY avr-objcopy REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c)
file(GLOB headers CONFIGURE_DEPENDS *.h)
set(image ${PROJECT_BINARY_DIR}/tickbench-mega.hex)
add_custom_command(
  OUTPUT ${image}
  BYPRODUCTS tickbench-mega.elf
  COMMAND ${AVR_GCC} -mmcu=atmega2560 -DF_CPU=16000000UL -std=c11 -O2 -Wall -Wextra -Wshadow
          $<$<BOOL:${TICKBENCH_WERROR}>:-Werror> -I${PROJECT_SOURCE_DIR} ${sources}
          -o tickbench-mega.elf
  COMMAND ${AVR_OBJCOPY} -O ihex -j .text -j .data tickbench-mega.elf ${image}
  DEPENDS ${sources} ${headers}
  COMMENT "Building the Arduino Mega 2560 firmware"
  COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(mega_firmware ALL DEPENDS ${image})
add_dependencies(product mega_firmware)
install(FILES ${image} DESTINATION ${CMAKE_INSTALL_DATADIR}/tickbench/firmware)
