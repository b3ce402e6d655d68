# Built on request, by ./run fuzz, which supplies clang and the flags that instrument the library.
fuzzer_sources = {
  'image': image_model_sources,
  'keyfile': [keyfile_sources, escape_sources],
  'table': table_sources,
}
foreach target : ['map', 'typed', 'persistent', 'ordered', 'concurrent', 'image', 'keyfile',
                  'table']
  executable('fuzz_' + target, 'fuzz_' + target + '.c', 'check.c', 'fuzz.c',
             fuzzer_sources.get(target, []),
             include_directories: [test_include, include_directories('../bench')],
             c_args: test_args, link_args: '-fsanitize=fuzzer',
             link_with: [support, libhtrie_objects], dependencies: threads,
             build_by_default: false)
endforeach
