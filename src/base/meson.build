sources += files('status.c', 'system.c', 'version.c')
