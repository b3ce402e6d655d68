reclaim_sources = files('domain.c', 'epoch.c', 'reclaim.c', 'retire.c', 'workspace.c')
sources += reclaim_sources
