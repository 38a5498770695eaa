# Finds Python and pybind11, and sets JIORLS_PACKAGE_DIR: where gnuradio.jiorls is installed.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)
if(SKBUILD)
    set(JIORLS_PACKAGE_DIR gnuradio/jiorls)
else()
    set(JIORLS_PACKAGE_DIR ${Python_SITEARCH}/gnuradio/jiorls)
endif()
