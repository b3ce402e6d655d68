sources += files('batch.c', 'branch.c', 'combine.c', 'cursor.c', 'diff.c', 'drop.c', 'entries.c',
                 'grow.c', 'insert.c', 'inspect.c', 'leaf.c', 'lookup.c', 'map.c', 'remove.c',
                 'shrink.c', 'walk.c')
