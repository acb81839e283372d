include(GNUInstallDirs)

install(TARGETS reckon)
install(FILES reckon.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME reckon)
set(documents ${CMAKE_INSTALL_DATADIR}/doc/reckon)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${documents} RENAME copyright)
install(FILES ${PROJECT_SOURCE_DIR}/README.md DESTINATION ${documents} OPTIONAL)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/examples DESTINATION ${documents})

# A build that is tuned for this processor may not start on another, so it is never packaged.
if(NOT RECKON_NATIVE)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME reckon)
  set(CPACK_PACKAGE_CONTACT "The Reckon project")
  set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Bayesian modelling language with a native compiler")
  set(CPACK_PACKAGE_DESCRIPTION "Compiles a model with its data, and fits it by MCMC, nested sampling or a direct method.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "g++")  # `reckon compile` links with it.
  include(CPack)
endif()
