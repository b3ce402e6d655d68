system_sources = windows ? files('system_windows.c') : files('system.c')
sources += system_sources + files(windows ? 'file_windows.c' : 'file.c', 'popcount.c', 'status.c',
                                  'version.c')
