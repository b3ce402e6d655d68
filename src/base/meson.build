sources += files('popcount.c', 'status.c', 'system.c', 'version.c')
