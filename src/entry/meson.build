sources += files('callbacks.c', 'dump.c', 'hash.c', 'options.c', 'seed.c', 'stats.c', 'store.c')
