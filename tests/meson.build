cmocka = dependency('cmocka')
test_include = [internal_include, include_directories('.')]
test_args = variant_args + ['-DPROJECT_VERSION="@0@"'.format(meson.project_version())]
if windows
  test_include += include_directories('platforms/windows')
  test_args += static_args + ['-include', meson.current_source_dir() / 'platforms/windows/posix.h']
endif

# The model, the validators and the adapters, which the fuzzers share. The validators hash keys
# as the library does, so they get a copy of the two internal files for that.
support = static_library('support',
                         'support/container.c', 'support/hashes.c', 'support/heap.c',
                         'support/model.c', 'support/rare.c', 'support/trials.c',
                         'support/world.c',
                         'map/container.c', 'map/steps.c', 'map/typed.c',
                         'map/validate.c',
                         'persistent/container.c', 'persistent/forest.c',
                         'ordered/container.c', 'ordered/queries.c', 'concurrent/container.c',
                         'concurrent/typed.c',
                         '../src/base/popcount.c', '../src/entry/hash.c',
                         objects: siphash_objects,
                         include_directories: test_include, c_args: test_args)
suite_support = static_library('suite', 'support/suite.c', include_directories: test_include,
                               dependencies: cmocka)
harness = declare_dependency(link_with: [support, suite_support], include_directories: test_include,
                             compile_args: test_args,
                             dependencies: [cmocka, threads, cc.find_library('m', required: false)])

# Suites are named for their directory. Those that run threads are also in the suite "threads".

contract = executable('contract-tests',
                      files('contract/callbacks.c', 'contract/combining.c', 'contract/dump.c',
                            'contract/footprint.c', 'contract/hashes.c', 'contract/keys.c',
                            'contract/main.c', 'contract/memory.c', 'contract/model.c',
                            'contract/options.c', 'contract/owned_keys.c', 'contract/readers.c',
                            'contract/values.c'),
                      dependencies: [harness, htrie_dep])
foreach container, suite : {'map': 'map', 'persistent': 'persistent', 'ordered': 'ordered',
                            'indexed': 'ordered', 'concurrent': 'concurrent'}
  test(container + '/contract', contract, args: container, suite: suite, timeout: 900, priority: 1)
  test(container + '/readers', contract, args: [container, 'readers'], suite: [suite, 'threads'],
       timeout: 900)
endforeach

foreach name, more : {
  'base/test_arena': ['threads'],
  'base/test_hash': [],
  'map/test_batches': [],
  'map/test_cursor': [],
  'map/test_integers': [],
  'map/test_memory': [],
  'map/test_model': [],
  'map/test_order': [],
  'map/test_packed': [],
  'map/test_sample': [],
  'map/test_verbs': [],
  'persistent/test_threads': ['threads'],
  'persistent/test_versions': [],
  'ordered/test_encode': [],
  'ordered/test_order': [],
  'ordered/test_packed': [],
}
  test(name, executable(name.underscorify(), name + '.c', dependencies: [harness, htrie_dep]),
       suite: [name.split('/')[0]] + more, timeout: 900)
endforeach

# The two other SipHashes are required natively, and left out where they cannot be had.
native = not meson.is_cross_build()
sodium = dependency('libsodium', required: native)
highwayhash = cc.find_library('highwayhash', required: native)
if sodium.found() and highwayhash.found()
  test('base/test_siphash',
       executable('base_test_siphash', 'base/test_siphash.c',
                  dependencies: [harness, htrie_dep, sodium, highwayhash]),
       suite: 'base')
endif

second_copy = shared_module('second_copy', link_whole: libhtrie_objects,
                            link_args: '-Wl,-Bsymbolic-functions', dependencies: threads)
test('base/test_two_copies',
     executable('base_test_two_copies', 'base/test_two_copies.c',
                dependencies: [harness, htrie_dep, cc.find_library('dl', required: false)]),
     env: {'HTRIE_SECOND_COPY': second_copy.full_path()}, depends: second_copy, suite: 'base',
     timeout: 900)

# The rest need the library built in some special way, so they compile it in.

if cc.get_define('__linux__') != ''
  test('base/test_system',
       executable('base_test_system', 'base/test_system.c', '../src/base/system.c',
                  c_args: '-U_FORTIFY_SOURCE', link_args: '-Wl,--wrap=read,--wrap=syscall',
                  override_options: 'b_lto=false', dependencies: harness),
       suite: 'base')
endif

# Only the ledger knows the limit. But the linker cannot wrap malloc in objects made for LTO.
lto = get_option('b_lto')
test('base/test_limits',
     executable('base_test_limits', 'base/test_limits.c', lto ? sources : '../src/memory/ledger.c',
                link_with: lto ? [] : libhtrie_objects, c_args: '-DHTRIE_MAX_CHUNKS=200',
                link_args: '-Wl,--wrap=malloc', override_options: ['b_lto=false', 'optimization=1'],
                dependencies: harness),
     suite: 'base', timeout: 900)

subdir('concurrent')
subdir('image')
subdir('map')
subdir('memory')
subdir('typed')
subdir('fuzz')
if native
  subdir('docs')
endif
