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
# Only for `#pragma omp simd`, which lets a sum be reordered; there is no OpenMP library. No Pack crosses
# into other code, so how one is passed does not matter.
target_compile_options(reckon_runtime PUBLIC -fopenmp-simd -Wno-psabi $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)

# A checkpoint holds positions in the compiler's coordinates and the state of its plan's steps, so the
# fingerprint covers the compiler and the distributions too.
set(fingerprinted_patterns)
foreach(folder runtime compiler stdlib)
  foreach(extension h cpp model)
    list(APPEND fingerprinted_patterns ${PROJECT_SOURCE_DIR}/${folder}/*.${extension})
  endforeach()
endforeach()
file(GLOB_RECURSE fingerprinted CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${fingerprinted_patterns})
list(JOIN fingerprinted "\n" fingerprinted_lines)
file(CONFIGURE OUTPUT fingerprinted.txt CONTENT "${fingerprinted_lines}\n")
list(TRANSFORM fingerprinted PREPEND ${PROJECT_SOURCE_DIR}/)
add_custom_command(OUTPUT fingerprint.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DLIST=fingerprinted.txt -DOUTPUT=fingerprint.cpp
          -DPLATFORM=${CMAKE_SYSTEM_PROCESSOR}-${CMAKE_SIZEOF_VOID_P} -P ${PROJECT_SOURCE_DIR}/cmake/fingerprint.cmake
  DEPENDS ${fingerprinted} ${CMAKE_CURRENT_BINARY_DIR}/fingerprinted.txt ${PROJECT_SOURCE_DIR}/cmake/fingerprint.cmake
  VERBATIM)
add_library(reckon_fingerprint STATIC ${CMAKE_CURRENT_BINARY_DIR}/fingerprint.cpp)
target_link_libraries(reckon_fingerprint PRIVATE reckon_options)
set_target_properties(reckon_fingerprint PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_link_libraries(reckon_runtime PRIVATE reckon_fingerprint)

option(RECKON_MPI "Spread runs over the processes of mpirun, if MPI is installed" ON)
if(RECKON_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(RECKON_MPI AND MPI_C_FOUND)
  target_link_libraries(reckon_runtime PRIVATE $<LINK_ONLY:MPI::MPI_C>)
  set_source_files_properties(support/processes.cpp PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON
    COMPILE_DEFINITIONS "RECKON_MPI;OMPI_SKIP_MPICXX;MPICH_SKIP_MPICXX"
    COMPILE_OPTIONS "$<$<BOOL:${MPI_C_INCLUDE_DIRS}>:-isystem$<JOIN:${MPI_C_INCLUDE_DIRS},;-isystem>>")
endif()
