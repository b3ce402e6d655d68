sources += files('arena.c', 'checkers.c', 'ledger.c', 'pool.c', 'spares.c')
