# model.h and random.h: all that compiled code knows of the runtime.
add_library(reckon_model_interface INTERFACE)
target_link_libraries(reckon_model_interface INTERFACE reckon_options)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)

reckon_library(reckon_runtime)
target_link_libraries(reckon_runtime
  PUBLIC reckon_model_interface Threads::Threads
  PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json)
# Only for `#pragma omp simd`, which lets a sum be reordered; there is no OpenMP library.
target_compile_options(reckon_runtime PUBLIC -fopenmp-simd $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
