# NAME_fuzz.c is a libFuzzer target, run by `./dev fuzz`. It starts from the files in seeds/NAME/
# and takes words from NAME.dict, if those exist. Other builds compile it, so that it cannot rot.
option(TICKBENCH_FUZZ "Link the fuzz targets with libFuzzer, which needs clang" OFF)

file(GLOB fuzz_files CONFIGURE_DEPENDS *_fuzz.c)
foreach(file IN LISTS fuzz_files)
  get_filename_component(program ${file} NAME_WE)
  if(TICKBENCH_FUZZ)
    add_executable(${program} ${file} fuzz.c)
    target_link_options(${program} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${program} OBJECT ${file} fuzz.c)
  endif()
  target_link_libraries(${program} PRIVATE test_support)
endforeach()
