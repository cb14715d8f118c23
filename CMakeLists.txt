# The compiled kernel. `pip install .` runs this through scikit-build-core.
cmake_minimum_required(VERSION 3.18...4.0)
project(uvpole LANGUAGES CXX)

option(UVPOLE_CHECKED "Make warnings errors, and add the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_compiled NOMINSIZE NB_SUPPRESS_WARNINGS
    src/kernel/averages.cpp src/kernel/images.cpp src/kernel/module.cpp src/kernel/text.cpp)
target_link_libraries(_compiled PRIVATE Threads::Threads)

if(NOT MSVC)
    # -O3 takes longer to build, and runs no faster.
    target_compile_options(_compiled PRIVATE -O2 -Wall -Wextra -Wshadow -Wconversion)
endif()
if(UVPOLE_CHECKED)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_options(_compiled PRIVATE -O0 -Werror -D_GLIBCXX_ASSERTIONS ${sanitizers})
    target_link_options(_compiled PRIVATE ${sanitizers})
endif()

install(TARGETS _compiled LIBRARY DESTINATION uvpole/kernel)
