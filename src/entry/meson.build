sources += files('callbacks.c', 'combine.c', 'dump.c', 'entry.c', 'handle.c', 'hash.c',
                 'options.c', 'seed.c', 'stats.c', 'store.c')
