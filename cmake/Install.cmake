# For `pip install -e`. The build backend's own import hook would hide the rest of the gnuradio package.
if(SKBUILD_STATE STREQUAL "editable")
    set(links ${PROJECT_SOURCE_DIR}/build/editable)
    file(MAKE_DIRECTORY ${links}/gnuradio)
    file(CREATE_LINK ${JIORLS_PACKAGE_DIR} ${links}/gnuradio/jiorls SYMBOLIC)
    file(WRITE ${PROJECT_BINARY_DIR}/gr-jiorls.pth "${links}\n")
    install(FILES ${PROJECT_BINARY_DIR}/gr-jiorls.pth DESTINATION .)
    return()
endif()

# The package carries its own block files, for `jiorls register-grc` and `jiorls doctor`.
set(block_files FILES_MATCHING PATTERN "*.yml")
set(no_caches PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${JIORLS_PACKAGE_DIR}/grc ${block_files})
if(SKBUILD)
    install(DIRECTORY examples/ DESTINATION ${JIORLS_PACKAGE_DIR}/examples OPTIONAL ${no_caches})
    return()
endif()

install(DIRECTORY python/jiorls/ DESTINATION ${JIORLS_PACKAGE_DIR} ${no_caches} PATTERN "*.so" EXCLUDE)
install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks ${block_files})
install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/jiorls OPTIONAL USE_SOURCE_PERMISSIONS ${no_caches})
configure_file(cmake/jiorls.in jiorls @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/jiorls DESTINATION bin)

configure_file(cmake/Report.cmake.in Report.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/Report.cmake)

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                  -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake VERBATIM)
