concurrent_sources = files('batch.c', 'change.c', 'dispose.c', 'inspect.c', 'lookup.c', 'map.c',
                           'operations.c', 'reshape.c', 'walk.c')
sources += concurrent_sources
