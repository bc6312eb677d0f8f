cmake_minimum_required(VERSION 3.16)
project(factorsieve_examples C CXX Fortran)
find_package(factorsieve 0.1 REQUIRED)

add_executable(count count.c)
target_link_libraries(count factorsieve::factorsieve)

add_executable(totients totients.cpp)
target_link_libraries(totients factorsieve::static)

add_executable(circle circle.c)
target_link_libraries(circle factorsieve::factorsieve)

add_library(factorsieve_module ${factorsieve_FORTRAN_SOURCE})
target_link_libraries(factorsieve_module factorsieve::factorsieve)

add_executable(divisors divisors.f90)
target_link_libraries(divisors factorsieve_module)

add_executable(circle_fortran circle.f90)
target_link_libraries(circle_fortran factorsieve_module)

find_package(MPI COMPONENTS C)
if(MPI_C_FOUND)
  add_executable(ranks ranks.c)
  target_link_libraries(ranks factorsieve::factorsieve MPI::MPI_C)
endif()
