cmake_minimum_required(VERSION 3.18...3.31)
project(tqdlib LANGUAGES CXX)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

# No -march flag: a wheel must run on every node of a mixed cluster.
nanobind_add_module(_native NOMINSIZE matching/native/bindings.cpp)
target_compile_options(_native PRIVATE -Wall -Wextra)
install(TARGETS _native LIBRARY DESTINATION tqdlib/matching)
