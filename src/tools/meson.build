# The readers of key files, which need only libc.
keyfile_sources = files('keyfile.c', 'unicode.c')
escape_sources = files('escape.c')

with_command = get_option('command') and not meson.is_subproject() and not windows
if with_command
  htrie_command = executable('htrie', 'build.c', 'main.c', 'query.c', escape_sources,
                             keyfile_sources, include_directories: internal_include,
                             c_args: '-D_FILE_OFFSET_BITS=64', dependencies: htrie_dep,
                             install: true)
endif
