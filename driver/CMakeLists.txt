find_package(CLI11 REQUIRED)
find_library(EDIT_LIBRARY edit REQUIRED)

reckon_library(reckon_driver)
target_compile_definitions(reckon_driver PRIVATE
  RECKON_VERSION="${PROJECT_VERSION}" RECKON_NATIVE=$<BOOL:${RECKON_NATIVE}>)
target_link_libraries(reckon_driver PUBLIC reckon_engine PRIVATE CLI11::CLI11 ${EDIT_LIBRARY} ${UTF8PROC_LIBRARY})

add_executable(reckon main.cpp)
target_link_libraries(reckon PRIVATE reckon_driver)
# Relocating LLVM's tables at every start would take longer than fitting a small model.
target_link_options(reckon PRIVATE -no-pie LINKER:--gc-sections LINKER:--as-needed)
set_target_properties(reckon PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
