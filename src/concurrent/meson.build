concurrent_sources = files('batch.c', 'change.c', 'dispose.c', 'grow.c', 'inspect.c', 'linked.c',
                           'lookup.c', 'map.c', 'merge.c', 'node.c', 'operations.c', 'packed.c',
                           'rebuild.c', 'standby.c', 'walk.c')
sources += concurrent_sources
