# SipHash, from Aumasson and Bernstein's specification. Meson has one namespace for all the
# subprojects of a build, hence the prefix. libhtrie compiles the source, with its own options.
project('htrie-siphash', version: '1', license: 'MIT', meson_version: '>= 1.0.0')

siphash_sources = files('siphash.c')
siphash_include = include_directories('.')
