if not cc.has_header('xxhash.h')
  error('xxhash.h is missing: install libxxhash-dev, or add its directory to CFLAGS with -I')
endif

windows = host_machine.system() == 'windows'

sources = []
subdir('base')
subdir('memory')
subdir('entry')
subdir('map')
subdir('persistent')
subdir('ordered')
subdir('reclaim')
subdir('concurrent')
subdir('image')

# So that a static program, linked with --gc-sections, carries only the functions that it reaches.
sections = cc.get_supported_arguments('-ffunction-sections', '-fdata-sections')

siphash = subproject('htrie-siphash')
internal_include = [public_include, include_directories('.'),
                    siphash.get_variable('siphash_include')]
siphash_objects = static_library('htrie-siphash', siphash.get_variable('siphash_sources'),
                                 pic: true, c_args: sections, gnu_symbol_visibility: 'hidden',
                                 build_by_default: false).extract_all_objects(recursive: false)

# What the library needs of the system, and the same as flags for those who link it statically.
# On Windows it has the system's own locks, and only the tests use POSIX threads.
threads = dependency('threads', required: not windows)
system_deps = windows ? [] : [threads]
system_libs = windows ? [] : ['-pthread']
atomics_probe = '''
  #include <stdatomic.h>
  _Atomic unsigned long long wide;
  _Atomic unsigned short narrow;
  int main(void) { return (int)(atomic_fetch_add(&wide, wide) + atomic_fetch_add(&narrow, 1)); }
'''
if not cc.links(atomics_probe, name: 'atomics without libatomic')
  system_deps += cc.find_library('atomic')
  system_libs += '-latomic'
  threads = declare_dependency(dependencies: system_deps)
endif

# Whatever includes an internal header must be compiled with these.
variant_args = []
if get_option('nodes') == 'pointer'
  variant_args += '-DHTRIE_NODES_POINTER'
endif
if get_option('portable')
  variant_args += '-DHTRIE_PORTABLE'
endif
if get_option('assertions')
  variant_args += '-DHTRIE_ASSERTIONS'
endif

# On Windows, this takes the import mark off the public functions. The DLL's exports come from a
# list.
static_args = windows ? ['-DHTRIE_STATIC'] : []

compile_args = variant_args + static_args + sections
# Padding before the targets of jumps is 4% of the code, and buys no speed.
compile_args += cc.get_supported_arguments('-falign-jumps=1')
link_args = []
exports = {}
version_script = meson.current_source_dir() / 'libhtrie.map'
if windows
  names = []
  foreach word : import('fs').read(version_script).split()
    if word.startswith('htrie_') and word.endswith(';')
      names += word.strip(';')
    endif
  endforeach
  exports = {'vs_module_defs': configure_file(input: 'htrie.def.in', output: 'htrie.def',
                                              configuration: {'names': '\n'.join(names)})}
  link_args += cc.get_supported_link_arguments('-static-libgcc')
elif host_machine.system() != 'darwin'
  # The library calls its own public functions directly, not through the PLT.
  compile_args += cc.get_supported_arguments('-fno-semantic-interposition', '-fno-plt')
  link_args += cc.get_supported_link_arguments('-Wl,-Bsymbolic-functions')
  # Without a version script, hidden visibility still exports only the public functions. The
  # probe defines none of them, which lld takes for an error unless it is told otherwise.
  script_arg = '-Wl,--version-script=' + version_script
  if cc.has_link_argument(script_arg) or cc.has_multi_link_arguments('-Wl,--undefined-version',
                                                                     script_arg)
    link_args += script_arg
  endif
endif

# Only in GNU C can HTRIE_API make a function visible again.
gnu_c = cc.get_define('__GNUC__') != ''
visibility = gnu_c ? 'hidden' : ''

common = {'objects': siphash_objects, 'include_directories': internal_include,
          'dependencies': system_deps, 'gnu_symbol_visibility': visibility}
libhtrie = shared_library('htrie', sources, c_args: compile_args, link_args: link_args,
                          link_depends: version_script, kwargs: common + exports,
                          build_by_default: not meson.is_subproject(),
                          version: meson.project_version(), install: not meson.is_subproject())

# The archive is compiled apart, with every name hidden, so that a plugin which embeds it exports
# none. On Windows nothing is exported without a list, and the same objects serve.
if windows
  archive = {'objects': libhtrie.extract_all_objects(recursive: true)}
else
  archive = common + {'sources': sources, 'c_args': compile_args + '-DHTRIE_EMBEDDED_'}
endif
libhtrie_static = static_library('htrie', kwargs: archive, install: not meson.is_subproject())

# The shared library's own objects, for the tests that link them in or replace some.
libhtrie_objects = static_library('htrie-objects', dependencies: system_deps,
                                  objects: libhtrie.extract_all_objects(recursive: true),
                                  build_by_default: false)

# A subproject installs nothing, so its user gets the static library.
htrie_dep = declare_dependency(
  link_with: meson.is_subproject() ? libhtrie_static : libhtrie,
  compile_args: meson.is_subproject() ? static_args : [],
  include_directories: public_include, dependencies: system_deps)
meson.override_dependency('htrie', htrie_dep)

configure_file(input: '../htrie.pc.in', output: 'htrie.pc',
               configuration: {'prefix': get_option('prefix'),
                               'includedir': '${prefix}' / get_option('includedir'),
                               'libdir': '${prefix}' / get_option('libdir'),
                               'version': meson.project_version(),
                               'static_args': ' '.join(static_args),
                               'system_libs': ' '.join(system_libs)},
               install: not meson.is_subproject(), install_dir: get_option('libdir') / 'pkgconfig')

subdir('tools')
