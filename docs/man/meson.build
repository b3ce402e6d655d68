# The pages come from the headers' comments and from `htrie-bench --help`. The first target's
# outputs are whole directories, since only the headers know what pages there are.
mandir = get_option('mandir')

custom_target('man-pages', input: public_headers, output: ['man3', 'man7'],
              command: [find_program('python3'), '-B', meson.current_source_dir() / 'generate',
                        meson.project_version(), '@OUTDIR@', '@INPUT@'],
              depend_files: files('generate/__main__.py', 'generate/headers.py',
                                  'generate/pages.py', 'generate/roff.py'),
              install: true, install_dir: [mandir, mandir], install_tag: 'man')

if get_option('bench') and meson.can_run_host_binaries()
  custom_target('htrie-bench.1', input: 'htrie-bench.h2m', output: 'htrie-bench.1',
                command: [find_program('help2man'), '--no-info', '--include=@INPUT@',
                          '--source=libhtrie ' + meson.project_version(), '--output=@OUTPUT@',
                          htrie_bench],
                install: true, install_dir: mandir / 'man1', install_tag: 'man')
endif
