sources += files('batch.c', 'combine.c', 'cursor.c', 'encode.c', 'evacuate.c', 'grow.c', 'insert.c',
                 'inspect.c', 'iter.c', 'key_buffers.c', 'lookup.c', 'map.c', 'packed_insert.c',
                 'packed_lookup.c', 'packed_walk.c', 'remove.c', 'reshape.c', 'search.c', 'shrink.c',
                 'walk.c')
