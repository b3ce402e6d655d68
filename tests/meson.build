cmocka = dependency('cmocka')
test_include = [internal_include, include_directories('.')]
test_args = variant_args + ['-DPROJECT_VERSION="@0@"'.format(meson.project_version())]

# The model, the validators and the adapters, which the fuzzers share. The validators hash keys
# as the library does, so they get a copy of the two internal files for that.
model_sources = files('support/hashes.c', 'support/heap.c', 'support/model.c', 'support/world.c',
                      'map/container.c', 'map/validate.c')
support = static_library('support', model_sources, 'support/suite.c', '../src/base/hash.c',
                         '../src/map/node.c',
                         objects: siphash_objects, include_directories: test_include,
                         c_args: test_args, dependencies: cmocka)
harness = declare_dependency(link_with: support, include_directories: test_include,
                             compile_args: test_args, dependencies: [cmocka, threads])

contract = executable('contract-tests',
                      files('contract/callbacks.c', 'contract/dump.c', 'contract/hashes.c',
                            'contract/keys.c', 'contract/main.c', 'contract/memory.c',
                            'contract/model.c', 'contract/options.c', 'contract/values.c'),
                      dependencies: [harness, htrie_dep])
foreach container : ['map']
  test(container + '/contract', contract, args: container, suite: container, timeout: 600)
endforeach

# Suites that use the shared object as it ships.
suites = {
  'base/test_arena': ['threads'],
  'base/test_hash': [],
  'map/test_cursor': [],
  'map/test_verbs': [],
}
foreach name, more : suites
  test(name, executable(name.underscorify(), name + '.c', dependencies: [harness, htrie_dep]),
       suite: [name.split('/')[0]] + more, timeout: 600)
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
