sources += files('batch.c', 'copy.c', 'cursor.c', 'grow.c', 'insert.c', 'inspect.c', 'lookup.c',
                 'map.c', 'merge.c', 'move.c', 'node.c', 'place.c', 'remove.c', 'reshape.c',
                 'search.c', 'shrink.c', 'walk.c')
