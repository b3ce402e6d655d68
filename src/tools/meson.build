# The readers of key files and of tables, which need only libc.
text_sources = files('text.c', 'unicode.c')
keyfile_sources = files('keyfile.c') + text_sources
escape_sources = files('escape.c')
table_sources = files('csv.c', 'doubts.c', 'table.c') + escape_sources + text_sources

with_command = get_option('command') and not meson.is_subproject() and not windows
if with_command
  # It makes its temporary file as the library does, by code that the library does not export.
  htrie_command = executable('htrie', 'build.c', 'input.c', 'main.c', 'query.c', 'repeats.c',
                             table_sources, '../base/file.c', '../base/system.c',
                             objects: siphash_objects, include_directories: internal_include,
                             c_args: '-D_FILE_OFFSET_BITS=64', dependencies: htrie_dep,
                             install: true)
endif
