sources += files('batch.c', 'combine.c', 'cursor.c', 'encode.c', 'grow.c', 'insert.c', 'inspect.c',
                 'iter.c', 'key_buffers.c', 'lookup.c', 'map.c', 'remove.c', 'reshape.c', 'search.c',
                 'shrink.c', 'walk.c')
