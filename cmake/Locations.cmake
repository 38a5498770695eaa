# Sets JIORLS_PACKAGE_DIR: where gnuradio.jiorls is installed, relative to the prefix or to a wheel's root.
if(SKBUILD_STATE STREQUAL "editable")
    set(JIORLS_PACKAGE_DIR ${PROJECT_SOURCE_DIR}/python/jiorls)
    return()
elseif(SKBUILD)
    set(JIORLS_PACKAGE_DIR gnuradio/jiorls)
    return()
endif()

# A GNU Radio of the user's own (conda, a source build) looks for blocks in its prefix, not in /usr/local.
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
    ask_python(gnuradio_prefix -c "from gnuradio import gr\nprint(gr.prefix())")
    if(IS_DIRECTORY "${gnuradio_prefix}/share/gnuradio" AND NOT gnuradio_prefix MATCHES "^/usr/?$")
        set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE ${gnuradio_prefix})
    endif()
endif()

set(GR_PYTHON_DIR "" CACHE STRING "Where gnuradio/jiorls goes; by default, where Python looks under the prefix")
set(JIORLS_PYTHON_DIR ${GR_PYTHON_DIR})
if(NOT JIORLS_PYTHON_DIR)
    ask_python(JIORLS_PYTHON_DIR ${CMAKE_CURRENT_LIST_DIR}/site_folder.py ${CMAKE_INSTALL_PREFIX})
endif()
set(JIORLS_PACKAGE_DIR ${JIORLS_PYTHON_DIR}/gnuradio/jiorls)
message(STATUS "gnuradio.jiorls for ${Python_EXECUTABLE}: ${JIORLS_PACKAGE_DIR}, prefix ${CMAKE_INSTALL_PREFIX}")
