# Tests are found by name: NAME_test.c (cmocka), NAME_test.lua (the bench's own runner) and
# NAME_test.sh. Each runs in a scratch folder of its own; see support/in-test-environment.
pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC tickbench_bindings PkgConfig::cmocka)

file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     *_test.c *_test.lua *_test.sh)
foreach(file IN LISTS test_files)
  string(REGEX REPLACE "_test\\.[a-z]+$" "" name ${file})
  set(skip SKIP_RETURN_CODE 77)
  if(file MATCHES "\\.c$")
    string(MAKE_C_IDENTIFIER ${name}_test program)
    add_executable(${program} ${file})
    target_link_libraries(${program} PRIVATE test_support)
    set(command $<TARGET_FILE:${program}>)
  elseif(file MATCHES "\\.lua$")
    string(APPEND name .lua)
    set(command $<TARGET_FILE:tickbench> test ${CMAKE_CURRENT_SOURCE_DIR}/${file})
    # Not by the exit status, which an inconclusive test shares.
    set(skip SKIP_REGULAR_EXPRESSION "\nNo test ran: [0-9]+ skipped\n$")
  else()
    string(APPEND name .sh)
    set(command bash ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  endif()
  add_test(NAME ${name}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/support/in-test-environment ${PROJECT_BINARY_DIR} ${command})
  set_tests_properties(${name} PROPERTIES ${skip} TIMEOUT 600)
endforeach()

file(GLOB benchmark_files CONFIGURE_DEPENDS benchmarks/*_bench.c)
foreach(file IN LISTS benchmark_files)
  get_filename_component(program ${file} NAME_WE)
  add_executable(${program} ${file})
  target_link_libraries(${program} PRIVATE test_support)
endforeach()

# Folders that build programs of their own: emulators, fuzz targets.
file(GLOB_RECURSE folder_lists CONFIGURE_DEPENDS */CMakeLists.txt)
list(REMOVE_ITEM folder_lists ${CMAKE_CURRENT_LIST_FILE})
foreach(folder_list IN LISTS folder_lists)
  get_filename_component(folder ${folder_list} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
