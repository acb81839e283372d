# The code that reads users' files, compiled again under AddressSanitizer and UndefinedBehaviorSanitizer. These
# objects take the place of their ordinary twins in the fuzzers, and in a second copy of the test programs.
set(RECKON_SANITIZED_FOLDERS "grammar;compiler/front;compiler/ir;engine/data" CACHE STRING "What to instrument")
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)

add_library(sanitized_objects OBJECT)
foreach(folder ${RECKON_SANITIZED_FOLDERS})
  reckon_sources(sanitized_objects ${PROJECT_SOURCE_DIR}/${folder})
  string(REGEX MATCH "^[a-z]+" top ${folder})
  target_include_directories(sanitized_objects PRIVATE $<TARGET_PROPERTY:reckon_${top},INCLUDE_DIRECTORIES>)
  target_compile_definitions(sanitized_objects PRIVATE $<TARGET_PROPERTY:reckon_${top},COMPILE_DEFINITIONS>)
endforeach()
target_compile_options(sanitized_objects PRIVATE ${sanitizers} -fsanitize=fuzzer-no-link -O0 -g1 -w)
target_compile_definitions(sanitized_objects PRIVATE _GLIBCXX_ASSERTIONS)
target_link_options(sanitized_objects INTERFACE ${sanitizers} -fsanitize=fuzzer-no-link)
set_target_properties(sanitized_objects PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

foreach(folder grammar compiler engine)
  add_executable(sanitized_${folder}_tests $<TARGET_OBJECTS:${folder}_tests>)
  target_link_libraries(sanitized_${folder}_tests
    PRIVATE sanitized_objects reckon_engine $<TARGET_PROPERTY:${folder}_tests,LINK_LIBRARIES>)
  add_test(NAME sanitized_${folder} COMMAND sanitized_${folder}_tests)
endforeach()
# A random model takes seconds to compile under the sanitizers.
set_tests_properties(sanitized_compiler PROPERTIES ENVIRONMENT RECKON_SEEDS=2)

# The runtime has no fuzzer, so it is instrumented apart. Its tests that draw for long are left out.
add_library(sanitized_runtime OBJECT)
reckon_sources(sanitized_runtime ${PROJECT_SOURCE_DIR}/runtime)
target_include_directories(sanitized_runtime SYSTEM PRIVATE $<TARGET_PROPERTY:reckon_runtime,INCLUDE_DIRECTORIES>)
target_compile_options(sanitized_runtime PRIVATE ${sanitizers} -O0 -g1 -w)
target_compile_definitions(sanitized_runtime PRIVATE _GLIBCXX_ASSERTIONS)
target_link_options(sanitized_runtime INTERFACE ${sanitizers})
set_target_properties(sanitized_runtime PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
add_executable(sanitized_runtime_tests $<FILTER:$<TARGET_OBJECTS:runtime_tests>,EXCLUDE,allocation_test>)
target_link_libraries(sanitized_runtime_tests
  PRIVATE sanitized_runtime $<TARGET_PROPERTY:runtime_tests,LINK_LIBRARIES>)
set(long_tests Chains.Jumps* Nuts.Variance* Nuts.AFunnel* Nuts.Correlation* Geweke.* Nested.Finds* Nested.Quotes*
  Nested.GivesTheSame* Nested.Refuses* SavedRun.ResumesExactlyAfterAnInterrupt* Tempering.Errors* Interrupt.*)
list(JOIN long_tests : long_tests)
add_test(NAME sanitized_runtime COMMAND sanitized_runtime_tests --gtest_filter=-${long_tests})

# A short seeded run. The inputs that it finds go to a folder that each run empties, so that it repeats.
function(reckon_fuzzer name runs)
  add_executable(${name}_fuzzer ${name}_fuzzer.cpp)
  target_link_libraries(${name}_fuzzer PRIVATE sanitized_objects reckon_engine)
  target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
  add_test(NAME fuzz_${name}
    COMMAND sh -c "rm -rf ${name}_corpus && mkdir ${name}_corpus && exec \"$@\"" sh
            $<TARGET_FILE:${name}_fuzzer> -seed=1 -runs=${runs} -max_len=2000 ${name}_corpus
            ${CMAKE_CURRENT_SOURCE_DIR}/${name}_seeds)
endfunction()

reckon_fuzzer(data 5000)
reckon_fuzzer(r 4000)
reckon_fuzzer(numpy 4000)
reckon_fuzzer(workbook 2000)
reckon_fuzzer(archive 2000)
reckon_fuzzer(model 5000)
reckon_fuzzer(bugs 3000)
