# The readers of key files, which need only libc.
keyfile_sources = files('keyfile.c', 'unicode.c')
