cmake_minimum_required(VERSION 3.18)
project(fsw LANGUAGES C)

option(FSW_WERROR "Treat warnings as errors" OFF)

# No fused multiply-add and no errno from sqrt: the core gives the same bits on every processor.
set(FSW_FLAGS -ffp-contract=off -fno-math-errno -Wall -Wextra -Wpedantic -Wshadow -Wconversion
              -Wstrict-prototypes -Wmissing-prototypes -Wvla $<$<BOOL:${FSW_WERROR}>:-Werror>
    CACHE INTERNAL "")

file(GLOB FSW_SOURCES CONFIGURE_DEPENDS src/*/*.c)
add_library(fsw STATIC ${FSW_SOURCES})
set_target_properties(fsw PROPERTIES C_STANDARD 99 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
                                     POSITION_INDEPENDENT_CODE ON)
target_include_directories(fsw PUBLIC include)
target_compile_options(fsw PRIVATE ${FSW_FLAGS})
target_link_libraries(fsw PUBLIC m)

# Speed only; no bit changes. GCC spends more on packing three-vectors into pairs than it saves,
# except in the filter's 6x6 algebra, and it stops inlining the small algebra before a tick's end.
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    target_compile_options(fsw PRIVATE --param=inline-unit-growth=200)
    set(THREE_VECTOR_SOURCES ${FSW_SOURCES})
    list(FILTER THREE_VECTOR_SOURCES EXCLUDE REGEX "/kalman\\.c$")
    set_source_files_properties(${THREE_VECTOR_SOURCES} PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
endif()

add_library(fsw_io_wire STATIC host/io_wire.c)
add_executable(fsw_host host/main.c)
foreach(target fsw_io_wire fsw_host)
    set_target_properties(${target} PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
    target_compile_options(${target} PRIVATE ${FSW_FLAGS})
endforeach()
target_include_directories(fsw_io_wire PUBLIC host)
target_link_libraries(fsw_io_wire PUBLIC fsw)
target_link_libraries(fsw_host PRIVATE fsw_io_wire)
