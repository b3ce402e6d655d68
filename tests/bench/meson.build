bench_cc = meson.get_compiler('c')
bench_config = configuration_data()
bench_config.set_quoted('BENCH_VERSION', meson.project_version())

bench_sources = files(
  'base.c',
  'classics/edge_table.c',
  'classics/hamt.c',
  'classics/hash_forest.c',
  'classics/hash_tree.c',
  'classics/open_table.c',
  'classics/patricia.c',
  'classics/treap.c',
  'classics/trie4.c',
  'classics/trie4_offsets.c',
  'classics/trie4_tagged.c',
  'contenders/concurrent.c',
  'contenders/hashes.c',
  'contenders/htrie.c',
  'contenders/htrie_mutex.c',
  'contenders/htrie_narrow.c',
  'contenders/image.c',
  'contenders/library.c',
  'contenders/ordered.c',
  'contenders/ordered_narrow.c',
  'contenders/persistent.c',
  'contenders/registry.c',
  'contenders/saved.c',
  'contenders/typed.c',
  'contenders/typed_narrow.c',
  'keys/draws.c',
  'keys/generators.c',
  'keys/order.c',
  'keys/records_load.c',
  'keys/records_write.c',
  'keys/script.c',
  'keys/stream.c',
  'keys/timers.c',
  'keys/workload.c',
  'machine/counters.c',
  'machine/cpu.c',
  'machine/heap.c',
  'machine/memory.c',
  'machine/meter.c',
  'machine/pages.c',
  'measure/burst.c',
  'measure/crew.c',
  'measure/diff.c',
  'measure/history.c',
  'measure/drift.c',
  'measure/footprint.c',
  'measure/garbage.c',
  'measure/latency.c',
  'measure/mixes.c',
  'measure/objects.c',
  'measure/operations.c',
  'measure/plan.c',
  'measure/ring.c',
  'measure/schedule.c',
  'measure/shared.c',
  'measure/spread.c',
  'measure/trial.c',
  'report/report.c',
  'report/results.c',
)

bench_include = include_directories('.', '../../src')

# With -Db_lto=true as well, this shows what a program gains by linking statically.
bench_static = get_option('default_library') == 'static'
bench_config.set10('HAVE_STATIC', bench_static)
bench_htrie = htrie_dep
if bench_static
  bench_sources += files('contenders/static.c', 'contenders/static_narrow.c')
  # All but packed-static find their functions with dlsym.
  bench_htrie = declare_dependency(link_whole: libhtrie_objects, link_args: '-rdynamic',
                                   include_directories: public_include)
endif

bench_deps = [
  bench_htrie,
  dependency('threads'),
  dependency('libxxhash').partial_dependency(compile_args: true, includes: true),
  bench_cc.find_library('m', required: false),
  bench_cc.find_library('dl', required: false),
]

# What -Dbench_peers can name. Each is found by a pkg-config module, or by a header and a library.
# 'all' can do without an optional one.
bench_peers = {
  'boost': {'source': 'boost.cpp', 'header': 'boost/unordered/unordered_flat_map.hpp'},
  'abseil': {'source': 'abseil.cpp', 'module': 'absl_flat_hash_map', 'more': ['abseil_node.cpp']},
  'unordered-map': {'source': 'unordered_map.cpp'},
  'glib': {'source': 'glib.c', 'module': 'glib-2.0'},
  'uthash': {'source': 'uthash.c', 'header': 'uthash.h'},
  'khash': {'source': 'khash.c', 'header': 'htslib/khash.h',
            'more': ['khash_copied.c', 'khash_u32.c', 'khash_u64.c']},
  'judy': {'source': 'judy.c', 'header': 'Judy.h', 'libraries': ['Judy']},
  'judy1': {'source': 'judy1.c', 'header': 'Judy.h', 'libraries': ['Judy']},
  'hat-trie': {'source': 'hat_trie.c', 'header': 'hat-trie/hat-trie.h', 'libraries': ['hat-trie']},
  'btree': {'source': 'btree.cpp', 'module': 'absl_btree'},
  'std-map': {'source': 'std_map.cpp'},
  'std-sort': {'source': 'std_sort.cpp'},
  'boost-concurrent': {'source': 'boost_concurrent.cpp', 'optional': true,
                       'header': 'boost/unordered/concurrent_flat_map.hpp'},
  'cuckoo': {'source': 'cuckoo.cpp', 'header': 'libcuckoo/cuckoohash_map.hh'},
  'tbb': {'source': 'tbb.cpp', 'module': 'tbb'},
  'urcu': {'source': 'urcu.c', 'header': 'urcu/urcu-memb.h',
           'libraries': ['urcu-cds', 'urcu-memb', 'urcu-common']},
  'cdb': {'source': 'cdb.c', 'header': 'cdb.h', 'libraries': ['cdb']},
  'lmdb': {'source': 'lmdb.c', 'header': 'lmdb.h', 'libraries': ['lmdb']},
  'ck': {'module': 'ck'},
  'murmur3': {'module': 'libmurmurhash'},
  'farmhash': {'source': 'farmhash.cpp', 'header': 'farmhash.h', 'libraries': ['farmhash']},
  'wyhash': {'header': 'wyhash/wyhash.h'},
}

wanted_peers = get_option('bench_peers')
foreach name : wanted_peers
  if name not in ['installed', 'all'] and name not in bench_peers
    error('bench_peers: @0@ is none of: installed, all, @1@'.format(
      name, ', '.join(bench_peers.keys())))
  endif
endforeach

bench_has_cpp = add_languages('cpp', required: false, native: false)
built_peers = []
foreach name, peer : bench_peers
  is_cpp = peer.get('source', '').endswith('.cpp')
  required = name in wanted_peers or ('all' in wanted_peers and 'optional' not in peer)
  wanted = name in wanted_peers or 'all' in wanted_peers or 'installed' in wanted_peers
  found = wanted and (bench_has_cpp or not is_cpp)
  peer_deps = []
  if found
    compiler = meson.get_compiler(is_cpp ? 'cpp' : 'c')
    if 'header' in peer
      found = compiler.has_header(peer['header'])
    endif
    if 'module' in peer
      peer_deps += dependency(peer['module'], required: false, method: 'pkg-config',
                              include_type: 'system')
    endif
    foreach library : peer.get('libraries', [])
      peer_deps += compiler.find_library(library, required: false)
    endforeach
    foreach dep : peer_deps
      found = found and dep.found()
    endforeach
  endif
  if required and not found
    error('bench_peers: @0@ was not found'.format(name))
  endif
  bench_config.set10('HAVE_' + name.underscorify().to_upper(), found)
  if found
    built_peers += name
    bench_deps += peer_deps
    if 'source' in peer
      bench_sources += files('contenders' / peer['source'])
    endif
    foreach source : peer.get('more', [])
      bench_sources += files('contenders' / source)
    endforeach
  endif
endforeach
if 'boost-concurrent' in built_peers
  boost_version = meson.get_compiler('cpp').get_define('BOOST_LIB_VERSION',
                                                       prefix: '#include <boost/version.hpp>')
  bench_config.set('CONCURRENT_BOOST', boost_version.replace('_', '.'))
endif
summary('htrie-bench peers', built_peers, list_sep: ', ')

configure_file(output: 'bench_config.h', configuration: bench_config)

# NDEBUG, or Boost and Abseil would be timed with their assertions on.
bench_args = ['-D_GNU_SOURCE', '-DNDEBUG']
bench_options = ['c_std=gnu11'] + (bench_has_cpp ? ['cpp_std=c++17'] : [])

bench_core = static_library('bench_core', bench_sources, keyfile_sources,
  c_args: bench_args,
  # oneTBB's iterator casts a tagged pointer, which UBSan would report.
  cpp_args: [bench_args, '-fno-sanitize=alignment'],
  include_directories: bench_include,
  dependencies: bench_deps,
  override_options: bench_options,
)

htrie_bench = executable('htrie-bench',
  'main.c',
  'cli/entries.c',
  'cli/help.c',
  'cli/keyfiles.c',
  'cli/options.c',
  'cli/run.c',
  'cli/values.c',
  c_args: bench_args,
  include_directories: bench_include,
  dependencies: bench_deps,
  link_with: bench_core,
  override_options: bench_options,
  install: true,
)

if get_option('tests')
  older_names = meson.current_source_dir() / 'tests/older.map'
  older_library = shared_module('older', link_whole: libhtrie_objects,
    link_args: ['-Wl,-Bsymbolic-functions', '-Wl,--version-script=' + older_names],
    link_depends: older_names,
    dependencies: dependency('threads'),
  )
  foreach name : ['checks', 'cli', 'contenders', 'instruments', 'keyfile', 'workload']
    suite = executable('test_' + name, 'tests/test_@0@.c'.format(name),
      c_args: bench_args,
      include_directories: bench_include,
      dependencies: [bench_deps, dependency('cmocka')],
      link_with: bench_core,
      override_options: bench_options,
    )
    test('bench/' + name, suite, args: name == 'cli' ? [htrie_bench, older_library] : [],
         suite: 'bench', timeout: 300)
  endforeach
  test('bench/publish', find_program('python3'), args: ['-B', files('publish/test_publish.py')],
       suite: 'bench')
endif
