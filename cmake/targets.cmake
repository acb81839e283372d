# What every target of the project has in common.

add_library(reckon_options INTERFACE)
target_include_directories(reckon_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_options(reckon_options INTERFACE
  -Wall -Wextra -Wshadow -Wno-missing-field-initializers -fno-math-errno
  $<$<BOOL:${RECKON_WERROR}>:-Werror>
  $<$<BOOL:${RECKON_NATIVE}>:-march=native>)

# Gives `target` every source below `folder`, in one unity group per subfolder.
function(reckon_sources target folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  target_sources(${target} PRIVATE ${sources})
  target_link_libraries(${target} PUBLIC reckon_options fmt::fmt)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${RECKON_UNITY} UNITY_BUILD_MODE GROUP)
  # Parsing these takes half the time of a small unit.
  if(RECKON_UNITY)
    target_precompile_headers(${target} PRIVATE
      <algorithm> <array> <atomic> <chrono> <cmath> <filesystem> <functional> <map> <memory> <mutex> <numeric>
      <optional> <set> <span> <string> <unordered_map> <variant> <vector> <fmt/format.h>)
  endif()
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH parent)
    cmake_path(GET parent FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# The library of the current top-level folder.
function(reckon_library name)
  add_library(${name} STATIC)
  reckon_sources(${name} ${CMAKE_CURRENT_SOURCE_DIR})
endfunction()
