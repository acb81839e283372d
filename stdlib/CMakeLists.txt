find_package(Boost 1.74 REQUIRED CONFIG)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

reckon_library(reckon_stdlib)
target_link_libraries(reckon_stdlib PUBLIC reckon_model_interface PRIVATE Boost::headers Eigen3::Eigen)
# It also goes into the libraries of `reckon compile`.
set_target_properties(reckon_stdlib PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)

# The .model files, as string literals that stdlib.cpp includes.
file(GLOB models CONFIGURE_DEPENDS *.model)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${models})
set(entries "")
foreach(model ${models})
  cmake_path(GET model FILENAME name)
  file(READ ${model} text)
  string(APPEND entries "{\"stdlib/${name}\", R\"model(${text})model\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/stdlib_sources.inc CONTENT "@entries@" @ONLY)
target_include_directories(reckon_stdlib SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
