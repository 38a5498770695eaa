cmake_minimum_required(VERSION 3.18)
project(gr-jiorls LANGUAGES CXX)

option(JIORLS_WERROR "Treat compiler warnings as errors" OFF)
option(JIORLS_SANITIZE "Build the kernel with AddressSanitizer and UBSan" OFF)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Python.cmake)
include(cmake/Locations.cmake)
add_subdirectory(lib)
include(cmake/Install.cmake)
