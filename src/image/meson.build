sources += files('batch.c', 'builder.c', 'containers.c', 'header.c', 'inspect.c', 'iter.c',
                 'load.c', 'lookup.c', 'merge.c', 'open.c', 'options.c', 'output.c', 'search.c',
                 'sort.c', 'spill.c', 'verify.c', 'walk.c', 'write.c')
