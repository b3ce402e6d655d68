if not cc.has_header('xxhash.h')
  error('xxhash.h is missing: install libxxhash-dev, or add its directory to CFLAGS with -I')
endif

sources = []
subdir('base')
subdir('memory')
subdir('entry')
subdir('map')
subdir('persistent')
subdir('ordered')
subdir('concurrent')
subdir('image')

siphash = subproject('siphash')
internal_include = [public_include, include_directories('.'),
                    siphash.get_variable('siphash_include')]
siphash_objects = siphash.get_variable('siphash_objects')
threads = dependency('threads')

# Whatever includes an internal header must be compiled with these.
variant_args = []
if get_option('nodes') == 'pointer'
  variant_args += '-DHTRIE_NODES_POINTER'
endif
if get_option('portable')
  variant_args += '-DHTRIE_PORTABLE'
endif

# The library calls its own public functions directly, not through the PLT.
compile_args = variant_args + cc.get_supported_arguments('-fno-semantic-interposition', '-fno-plt')
version_script = meson.current_source_dir() / 'libhtrie.map'
link_args = cc.get_supported_link_arguments('-Wl,-Bsymbolic-functions')
link_args += ['-Wl,--version-script=' + version_script]

libhtrie = both_libraries('htrie', sources, objects: siphash_objects,
                          include_directories: internal_include, c_args: compile_args,
                          link_args: link_args, link_depends: version_script,
                          dependencies: threads, gnu_symbol_visibility: 'hidden',
                          version: meson.project_version(), install: not meson.is_subproject())

# A subproject installs nothing, so its user gets the static library.
htrie_dep = declare_dependency(
  link_with: meson.is_subproject() ? libhtrie.get_static_lib() : libhtrie.get_shared_lib(),
  include_directories: public_include, dependencies: threads)
meson.override_dependency('htrie', htrie_dep)

configure_file(input: '../htrie.pc.in', output: 'htrie.pc',
               configuration: {'prefix': get_option('prefix'),
                               'includedir': '${prefix}' / get_option('includedir'),
                               'libdir': '${prefix}' / get_option('libdir'),
                               'version': meson.project_version()},
               install: not meson.is_subproject(), install_dir: get_option('libdir') / 'pkgconfig')

subdir('tools')
