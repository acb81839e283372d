find_package(GTest REQUIRED)

# One program for each top-level folder; the arguments are its libraries.
function(reckon_tests folder)
  add_executable(${folder}_tests)
  reckon_sources(${folder}_tests ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
  target_link_libraries(${folder}_tests PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  target_compile_definitions(${folder}_tests PRIVATE RECKON_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(${folder}_tests PRIVATE -O1)
  target_precompile_headers(${folder}_tests PRIVATE <gmock/gmock.h>)
  add_test(NAME ${folder} COMMAND ${folder}_tests)
endfunction()

foreach(folder grammar stdlib compiler runtime engine driver)
  reckon_tests(${folder} reckon_${folder})
endforeach()

# It replaces operator new, so the sanitized copy of these tests must be able to leave it out.
set_source_files_properties(runtime/mcmc/allocation_test.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# The commands and the prompt, through the real program. Debian's Python is the one that sees its packages.
find_program(TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
add_test(NAME commands
  COMMAND ${TEST_PYTHON} -B -m pytest -q -p no:cacheprovider --numprocesses auto
          --junitxml=${PROJECT_BINARY_DIR}/results/commands.xml
          ${CMAKE_CURRENT_SOURCE_DIR}/commands)
set_tests_properties(commands PROPERTIES COST 100 ENVIRONMENT RECKON=$<TARGET_FILE:reckon>)

if(RECKON_SANITIZE)
  add_subdirectory(fuzz)
endif()
