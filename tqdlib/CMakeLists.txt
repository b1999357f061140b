cmake_minimum_required(VERSION 3.18...3.31)
project(tqdlib LANGUAGES CXX)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

# Each package's native/ becomes its module _native.
foreach(package matching circuits decoding)
  nanobind_add_module(${package} NOMINSIZE ${package}/native/bindings.cpp)
  set_target_properties(${package} PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})
  # No -march flag: a wheel must run on every node of a mixed cluster. No fused multiply-add
  # either, so that all of them round alike.
  target_compile_options(${package} PRIVATE -Wall -Wextra -ffp-contract=off)
  install(TARGETS ${package} LIBRARY DESTINATION tqdlib/${package})
endforeach()
