concurrent_sources = files('change.c', 'inspect.c', 'limbo.c', 'lookup.c', 'map.c', 'readers.c',
                           'reshape.c', 'verbs.c', 'walk.c', 'workspace.c')
sources += concurrent_sources
