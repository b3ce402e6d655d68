concurrent_sources = files('batch.c', 'change.c', 'epoch.c', 'inspect.c', 'lookup.c', 'map.c',
                           'reclaim.c', 'reshape.c', 'retire.c', 'operations.c', 'walk.c',
                           'workspace.c')
sources += concurrent_sources
