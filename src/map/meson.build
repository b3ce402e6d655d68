sources += files('batch.c', 'combine.c', 'copy.c', 'cursor.c', 'grow.c', 'insert.c', 'inspect.c',
                 'lookup.c', 'map.c', 'move.c', 'node.c', 'order.c', 'place.c', 'remove.c',
                 'reshape.c', 'sample.c', 'search.c', 'shrink.c', 'walk.c')
