# Builds the Python package's two extension modules. fsw_c/ also builds alone.
cmake_minimum_required(VERSION 3.18)
project(pyfsw LANGUAGES C)

# A wheel is optimised, and serves every Python from 3.11. Any other build is for the tools that
# watch it run, and is used in place by setting PYFSW_BUILD to its folder.
if(SKBUILD)
    find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.SABIModule)
    set(ABI USE_SABI 3.11)
    include(CheckIPOSupported)
    check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
else()
    find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
    set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
endif()
set(CMAKE_C_VISIBILITY_PRESET hidden)
add_subdirectory(fsw_c)
get_target_property(CAPACITIES fsw INTERFACE_COMPILE_DEFINITIONS)
if(CAPACITIES)
    message(FATAL_ERROR "The package has the default capacities. For others, build fsw_c/ alone and "
                        "fly its fsw_host with --computer.")
endif()

# Speed only; no bit changes. Inlined across files, the steering keeps its vectors in registers.
# Its loops are too short to gain by vectors, and Python traps no floating-point exception.
if(CMAKE_INTERPROCEDURAL_OPTIMIZATION AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
    target_compile_definitions(fsw PRIVATE "FSW_INLINE_CALLS=__attribute__((flatten))")
    target_compile_options(fsw PRIVATE -fno-tree-loop-vectorize -fno-trapping-math)
endif()

file(GLOB_RECURSE FSW_HEADERS CONFIGURE_DEPENDS fsw_c/include/fsw/* fsw_c/host/*.h)

# A cffi module whose declarations are those of `header`, built from the C files beside it.
function(add_cffi_module package name header)
    get_filename_component(folder ${header} DIRECTORY)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
    file(GLOB headers CONFIGURE_DEPENDS ${folder}/*.h)
    set(wrapper ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
    add_custom_command(
        OUTPUT ${wrapper}
        COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/cmake/emit_cffi.py ${CMAKE_C_COMPILER}
                ${package}.${name} ${header} ${CMAKE_CURRENT_SOURCE_DIR}/fsw_c/include ${wrapper}
        DEPENDS cmake/emit_cffi.py ${headers} ${FSW_HEADERS})
    Python_add_library(${name} MODULE ${ABI} WITH_SOABI ${wrapper} ${sources})
    target_include_directories(${name} PRIVATE ${folder} fsw_c/include)
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS "-std=c99;${FSW_FLAGS}")
    target_link_options(${name} PRIVATE -ffp-contract=off)
    string(REPLACE "." "/" destination ${package})
    install(TARGETS ${name} DESTINATION ${destination})
endfunction()

add_cffi_module(pyfsw _core ${CMAKE_CURRENT_SOURCE_DIR}/pyfsw/glue/glue.h)
target_link_libraries(_core PRIVATE fsw_io_wire)
install(TARGETS fsw_host DESTINATION pyfsw)
# `pyfsw fuzz` builds the core from its source, and gives users a copy to edit.
install(DIRECTORY fsw_c/include fsw_c/src fsw_c/host fsw_c/fuzz fsw_c/cortex_m
        DESTINATION pyfsw/fsw_c USE_SOURCE_PERMISSIONS OPTIONAL)
install(FILES fsw_c/CMakeLists.txt DESTINATION pyfsw/fsw_c)
# Messages name pages of the manual, so it is installed too.
install(DIRECTORY docs DESTINATION pyfsw OPTIONAL FILES_MATCHING PATTERN "*.md" PATTERN "*.png"
        PATTERN __pycache__ EXCLUDE)
install(FILES README.md DESTINATION pyfsw)

# The plant shares io.h with the flight core, and links none of its code.
add_cffi_module(sim.plant _kernel ${CMAKE_CURRENT_SOURCE_DIR}/sim/plant/kernel/plant.h)
target_link_libraries(_kernel PRIVATE m)
# Its wide vectors are passed only to inlined functions, so no calling convention is at stake.
target_compile_options(_kernel PRIVATE -Wno-psabi -fno-trapping-math)
target_link_options(_kernel PRIVATE -Wno-psabi)

# A user's flight code runs in a process of its own, with the plant kernel beside it: the program
# flight_host for C, and Python with the module _host. Both have the kernel's own source and flags.
set(HOST ${CMAKE_CURRENT_SOURCE_DIR}/sim/flight_code/host)
file(GLOB KERNEL_SOURCES CONFIGURE_DEPENDS sim/plant/kernel/*.c)
file(GLOB HOST_SOURCES CONFIGURE_DEPENDS ${HOST}/*.c)
list(APPEND FSW_HEADERS sim/plant/kernel/plant.h sim/flight_code/pyfsw_flight.h)
add_cffi_module(sim.flight_code _host ${HOST}/host.h)
add_executable(flight_host ${HOST}/program/main.c ${HOST_SOURCES})
set_source_files_properties(${HOST}/program/main.c PROPERTIES COMPILE_OPTIONS "-std=c99;${FSW_FLAGS}")
foreach(target _host flight_host)
    target_sources(${target} PRIVATE ${KERNEL_SOURCES})
    target_include_directories(${target} PRIVATE fsw_c/include)
    target_compile_options(${target} PRIVATE -Wno-psabi)
    target_link_options(${target} PRIVATE -Wno-psabi -ffp-contract=off)
    target_link_libraries(${target} PRIVATE m ${CMAKE_DL_LIBS})
endforeach()
install(TARGETS flight_host DESTINATION sim/flight_code)
