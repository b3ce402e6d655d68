sources += files('batch.c', 'copy.c', 'cursor.c', 'grow.c', 'insert.c', 'inspect.c', 'lookup.c',
                 'map.c', 'node.c', 'remove.c', 'reshape.c', 'search.c', 'shrink.c', 'spares.c',
                 'typed.c', 'walk.c')
