find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(simdjson REQUIRED)
find_library(EDIT_LIBRARY edit REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)
find_package(ZLIB REQUIRED)
# Static where the system has them so, since each shared library adds to every start.
find_library(EXPAT_LIBRARY NAMES libexpat.a expat REQUIRED)
find_library(MINIZIP_LIBRARY NAMES libminizip.a minizip REQUIRED)

reckon_library(reckon_driver)
target_compile_definitions(reckon_driver PRIVATE RECKON_VERSION="${PROJECT_VERSION}")
target_link_libraries(reckon_driver
  PUBLIC reckon_grammar reckon_runtime reckon_compiler
  PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json simdjson::simdjson ${EDIT_LIBRARY} ${UTF8PROC_LIBRARY}
          ${EXPAT_LIBRARY} ${MINIZIP_LIBRARY} ZLIB::ZLIB)
# `reckon compile` links models with this archive, so the program carries a copy.
set(natives ${PROJECT_BINARY_DIR}/stdlib/libreckon_stdlib.a)
set_source_files_properties(library/link.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON OBJECT_DEPENDS ${natives} COMPILE_DEFINITIONS RECKON_NATIVES="${natives}")

add_executable(reckon main.cpp)
target_link_libraries(reckon PRIVATE reckon_driver)
# Relocating LLVM's tables at every start would take longer than fitting a small model.
target_link_options(reckon PRIVATE -no-pie LINKER:--gc-sections LINKER:--as-needed)
set_target_properties(reckon PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
