sources += files('combine.c', 'diff.c', 'family.c', 'insert.c', 'inspect.c', 'lookup.c', 'map.c',
                 'remove.c', 'walk.c')
