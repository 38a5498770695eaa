# Finds the Python that has GNU Radio, which is often not the first on PATH, and pybind11.

function(find_gnuradio_python result)
    set(candidates)
    find_program(JIORLS_GRCC grcc)
    mark_as_advanced(JIORLS_GRCC)
    if(JIORLS_GRCC)
        file(STRINGS ${JIORLS_GRCC} first_line LIMIT_COUNT 1)
        if(first_line MATCHES "^#! *(/[^ ]*python[^ /]*)")
            list(APPEND candidates ${CMAKE_MATCH_1})
        endif()
    endif()
    string(REPLACE ":" ";" folders "$ENV{PATH}")
    list(TRANSFORM folders APPEND /python3)
    foreach(python ${candidates} ${folders} /usr/bin/python3)
        execute_process(COMMAND ${python} -c "import gnuradio.gr" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(failed EQUAL 0)
            set(${result} ${python} CACHE FILEPATH "The interpreter to build for")
            return()
        endif()
    endforeach()
    message(WARNING "No Python here imports GNU Radio, so only the NumPy classes will work. "
                    "Install GNU Radio 3.10, or name its interpreter with -DPython_EXECUTABLE=.")
endfunction()

if(PYTHON_EXECUTABLE AND NOT Python_EXECUTABLE)  # The spelling of other out-of-tree modules.
    set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})
elseif(NOT Python_EXECUTABLE)
    find_gnuradio_python(Python_EXECUTABLE)
endif()

find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
    message(FATAL_ERROR "Python 3.10 or later and its headers are needed: sudo apt install python3-dev")
endif()

function(ask_python result)
    execute_process(COMMAND ${Python_EXECUTABLE} ${ARGN} OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE
                    ERROR_QUIET)
    set(${result} "${answer}" PARENT_SCOPE)
endfunction()

# An older pybind11 builds a kernel that misreads the arrays of NumPy 2.
ask_python(numpy_version -c "print(__import__('numpy').__version__)")
set(pybind11_floor 2.9)
if(numpy_version VERSION_GREATER_EQUAL 2)
    set(pybind11_floor 2.12)
endif()
ask_python(pybind11_hint -m pybind11 --cmakedir)
find_package(pybind11 ${pybind11_floor} CONFIG HINTS ${pybind11_hint})
if(NOT pybind11_FOUND)
    message(FATAL_ERROR "pybind11 ${pybind11_floor} or later is needed. Install pybind11-dev with apt, or if that "
                        "is older: ${Python_EXECUTABLE} -m pip install --user \"pybind11>=${pybind11_floor}\"")
endif()
