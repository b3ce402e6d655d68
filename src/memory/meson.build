sources += files('arena.c', 'pool.c')
