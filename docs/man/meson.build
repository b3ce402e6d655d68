# But for htrie(1), the pages come from the headers' comments and from `htrie-bench --help`. The
# first target's outputs are whole directories, since only the headers know what pages there are.
mandir = get_option('mandir')
python = [find_program('python3'), '-B']

custom_target('man-pages', input: public_headers, output: ['man3', 'man7'],
              command: [python, meson.current_source_dir() / 'generate', meson.project_version(),
                        '@OUTDIR@', '@INPUT@'],
              depend_files: files('examples.md', 'generate/__main__.py', 'generate/examples.py',
                                  'generate/headers.py', 'generate/pages.py',
                                  'generate/results.py', 'generate/roff.py'),
              install: true, install_dir: [mandir, mandir], install_tag: 'man')

if with_command
  configure_file(input: 'htrie.1.in', output: 'htrie.1',
                 configuration: {'version': meson.project_version()},
                 install: true, install_dir: mandir / 'man1', install_tag: 'man')
endif

if get_option('bench') and meson.can_run_host_binaries()
  bench_help = custom_target(output: 'htrie-bench.txt', command: [htrie_bench, '--help'],
                             capture: true)
  custom_target(input: bench_help, output: 'htrie-bench.1', capture: true,
                command: [python, files('generate/bench_page.py'), meson.project_version(),
                          '@INPUT@'],
                depend_files: files('generate/roff.py'),
                install: true, install_dir: mandir / 'man1', install_tag: 'man')
endif
