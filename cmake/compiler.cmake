# The flags of all our code, as the target rdsplit_flags.

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

add_library(rdsplit_flags INTERFACE)
target_include_directories(rdsplit_flags INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(rdsplit_flags INTERFACE MPI::MPI_CXX)
target_compile_options(rdsplit_flags INTERFACE -Wall -Wextra -Wno-psabi -fopenmp-simd -fno-math-errno
                       $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition> $<$<BOOL:${RDSPLIT_WERROR}>:-Werror>)

# Kept from the files that include deal.II, whose inline code must match its library's vector width.
add_library(rdsplit_simd INTERFACE)
if(NOT RDSPLIT_PORTABLE)
  include(CheckCXXCompilerFlag)
  foreach(flag -march=native -mprefer-vector-width=512)
    string(MAKE_C_IDENTIFIER "HAVE${flag}" have_flag)
    check_cxx_compiler_flag(${flag} ${have_flag})
    if(${have_flag})
      target_compile_options(rdsplit_simd INTERFACE ${flag})
    endif()
  endforeach()
endif()

# The default linker takes many seconds over deal.II's hundred libraries.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold HAVE_GOLD)
if(HAVE_GOLD)
  add_link_options(-fuse-ld=gold)
endif()
