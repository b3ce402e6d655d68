foreach name, more : {
  'test_cache': ['threads'],
  'test_ownership': [],
  'test_packed': [],
  'test_threads': ['threads'],
  'test_verbs': [],
}
  test('concurrent/' + name,
       executable('concurrent_' + name, name + '.c', dependencies: [harness, htrie_dep]),
       suite: ['concurrent'] + more, timeout: 900)
endforeach

# It calls the library's internal functions.
test('concurrent/test_memory',
     executable('concurrent_test_memory', 'test_memory.c', link_with: libhtrie_objects,
                dependencies: harness),
     suite: ['concurrent', 'threads'], timeout: 900)

# The library with tiny nodes, and a chance to switch threads before each atomic operation.
tiny = '-DHTRIE_TINY_NODES'
stepped = static_library('stepped', concurrent_sources, reclaim_sources,
                         include_directories: internal_include,
                         c_args: [variant_args, static_args, tiny,
                                  '-include', meson.current_source_dir() / 'stepped.h'])
test('concurrent/test_linearizable',
     executable('concurrent_test_linearizable',
                files('container.c', 'history.c', 'scheduler.c', 'test_linearizable.c'),
                c_args: tiny, link_whole: stepped, link_with: libhtrie_objects,
                dependencies: harness),
     suite: 'concurrent', timeout: 900, priority: 1)

# A program under ThreadSanitizer, where the library is not.
tsan = '-fsanitize=thread'
if (native and gnu_c and get_option('b_sanitize') == 'none' and not get_option('b_coverage') and
    cc.links('int main(void) { return 0; }', args: tsan, name: tsan))
  watched = executable('concurrent_watched', 'watched.c', c_args: tsan, link_args: tsan,
                       include_directories: test_include, dependencies: htrie_dep)
  test('concurrent/watched', watched, suite: 'concurrent', timeout: 900)
  test('concurrent/watched_race', watched, args: 'race', should_fail: true, suite: 'concurrent')
endif
