cmake_minimum_required(VERSION 3.13)
project(wordcount C)

find_package(htrie 1.1 REQUIRED)

add_executable(wordcount wordcount.c)
target_link_libraries(wordcount PRIVATE htrie::htrie)

add_executable(wordcount_static wordcount.c)
target_link_libraries(wordcount_static PRIVATE htrie::static)

# A bundle: the program, with the shared library beside it.
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.21)
  install(TARGETS wordcount DESTINATION bin)
  install(IMPORTED_RUNTIME_ARTIFACTS htrie::htrie RUNTIME DESTINATION bin LIBRARY DESTINATION lib)
endif()
