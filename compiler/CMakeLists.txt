find_package(LLVM CONFIG REQUIRED HINTS /usr/lib/llvm-19 /usr/lib/llvm-20 /usr/lib/llvm-21 /usr/lib/llvm-22)
find_package(Eigen3 REQUIRED)
# Linked statically: loading LLVM's shared library would take longer than most compilations.
llvm_map_components_to_libnames(llvm_libraries orcjit native)

reckon_library(reckon_compiler)
target_include_directories(reckon_compiler SYSTEM PUBLIC ${LLVM_INCLUDE_DIRS})
target_link_libraries(reckon_compiler
  PUBLIC reckon_grammar reckon_stdlib reckon_model_interface
  PRIVATE Eigen3::Eigen ${llvm_libraries})
