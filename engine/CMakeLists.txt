find_package(nlohmann_json REQUIRED)
find_package(simdjson REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)
find_package(ZLIB REQUIRED)
# Static where the system has them so, since each shared library adds to every start.
find_library(EXPAT_LIBRARY NAMES libexpat.a expat REQUIRED)
find_library(MINIZIP_LIBRARY NAMES libminizip.a minizip REQUIRED)

reckon_library(reckon_engine)
target_link_libraries(reckon_engine
  PUBLIC reckon_grammar reckon_runtime reckon_compiler
  PRIVATE nlohmann_json::nlohmann_json simdjson::simdjson ${UTF8PROC_LIBRARY}
          ${EXPAT_LIBRARY} ${MINIZIP_LIBRARY} ZLIB::ZLIB)
# `reckon compile` links models with this archive, so the program carries a copy.
set(natives ${PROJECT_BINARY_DIR}/stdlib/libreckon_stdlib.a)
set_source_files_properties(library/link.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON OBJECT_DEPENDS ${natives} COMPILE_DEFINITIONS RECKON_NATIVES="${natives}")
