# SipHash, from Aumasson and Bernstein's specification. It is linked in, and installs nothing.
project('siphash', 'c', license: 'MIT', meson_version: '>= 1.0.0',
        default_options: ['c_std=c11', 'warning_level=2'])

siphash_lib = static_library('siphash', 'siphash.c', pic: true, gnu_symbol_visibility: 'hidden')
siphash_include = include_directories('.')
siphash_objects = siphash_lib.extract_all_objects(recursive: false)
siphash_dep = declare_dependency(link_with: siphash_lib, include_directories: siphash_include)
