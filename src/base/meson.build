sources += files('arena.c', 'callbacks.c', 'dump.c', 'hash.c', 'options.c', 'pool.c', 'seed.c',
                 'stats.c', 'status.c', 'store.c', 'system.c', 'version.c')
