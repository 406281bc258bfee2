cmake_minimum_required(VERSION 3.20)
project(tickbench VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Scriptable test bench that judges chips against their datasheets")

option(TICKBENCH_TESTS "Build the tests, emulators and benchmarks" OFF)
option(TICKBENCH_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(TICKBENCH_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wformat=2 -Wno-format-truncation -Wundef
                    -Wvla -Wstrict-prototypes -Wmissing-prototypes
                    -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
add_link_options(-Wl,--as-needed)
if(TICKBENCH_WERROR)
  add_compile_options(-Werror)
endif()
if(TICKBENCH_SANITIZE)
  set(CMAKE_C_FLAGS_RELEASE "-O1 -g1")
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
include(GNUInstallDirs)
include(cmake/Layer.cmake)
include(cmake/Embed.cmake)

# What a user needs, without the tests.
add_custom_target(product)

add_subdirectory(core)
add_subdirectory(protocol-decoders)
add_subdirectory(hw-adapters)
add_subdirectory(bindings)
add_subdirectory(packaging)

if(TICKBENCH_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
