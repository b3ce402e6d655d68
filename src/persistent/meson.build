sources += files('batch.c', 'combine.c', 'diff.c', 'entries.c', 'family.c', 'insert.c', 'inspect.c',
                 'lookup.c', 'map.c', 'remove.c', 'walk.c')
