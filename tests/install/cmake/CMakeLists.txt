cmake_minimum_required(VERSION 3.13)
project(wordcount C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(htrie REQUIRED IMPORTED_TARGET htrie>=1.0)

add_executable(wordcount wordcount.c)
target_link_libraries(wordcount PRIVATE PkgConfig::htrie)
