# model.h and random.h: all that compiled code knows of the runtime.
add_library(reckon_model_interface INTERFACE)
target_link_libraries(reckon_model_interface INTERFACE reckon_options)
