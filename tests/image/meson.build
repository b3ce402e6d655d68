# The fuzzer shares these.
image_model_sources = files('model.c', 'reference.c', 'tamper.c')

image_harness = declare_dependency(
  link_with: static_library('image_support', image_model_sources, 'folder.c', keyfile_sources,
                            escape_sources, dependencies: harness),
  dependencies: harness)
golden = meson.current_source_dir() / 'golden'

foreach name, more : {
  'test_builder': [],
  'test_containers': [],
  'test_damage': [],
  'test_golden': [],
  'test_reader': ['threads'],
}
  test('image/' + name,
       executable('image_' + name, name + '.c', dependencies: [image_harness, htrie_dep]),
       env: {'HTRIE_GOLDEN': golden}, suite: ['image'] + more, timeout: 900)
endforeach

# These two replace one file of the library with a build of it that they can steer.
steered_tests = {'test_index': 'weak_writer.c'}
if windows
  test('image/test_windows',
       executable('image_test_windows', '../platforms/windows/test_windows.c',
                  link_with: libhtrie_objects, dependencies: image_harness),
       suite: 'image')
else
  steered_tests += {'test_save': 'faults.c'}
endif
foreach name, steered : steered_tests
  test('image/' + name,
       executable('image_' + name, name + '.c', steered, link_with: libhtrie_objects,
                  dependencies: image_harness),
       suite: 'image', timeout: 900)
endforeach

# Built on request, by ./run huge.
executable('huge', 'huge.c', '../fuzz/check.c', link_with: support, dependencies: htrie_dep,
           include_directories: test_include, build_by_default: false)

if native and with_command
  foreach name : ['test_command', 'test_tables']
    test('image/' + name, find_program('python3'), args: ['-B', files(name + '.py')],
         env: {'HTRIE': htrie_command.full_path(),
               'PYTHONPATH': meson.current_source_dir() / '../../docs/examples'},
         depends: htrie_command, suite: 'image', timeout: 900)
  endforeach
endif
