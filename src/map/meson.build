map_sources = files('age.c', 'branch.c', 'bulk.c', 'bytes.c', 'clone.c', 'cursor.c', 'first.c',
                    'generic.c', 'get_many.c', 'grow.c', 'inspect.c', 'iter.c', 'leaf.c', 'list.c', 'locate.c',
                    'map.c', 'rehash.c', 'sample.c', 'shrink.c', 'strings.c', 'u32.c', 'u64.c', 'upsert_many.c')
sources += map_sources
