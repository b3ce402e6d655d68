sources += files('file.c', 'popcount.c', 'status.c', 'system.c', 'version.c')
