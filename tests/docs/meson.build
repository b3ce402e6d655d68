# Every example in the manual is compiled, run, and held to the output that the manual shows.
fs = import('fs')
python = find_program('python3')
examples_py = files('examples.py')
root = meson.project_source_root()

programs = []
foreach name : ['autocomplete', 'lru', 'object', 'parallel_wordcount', 'routing', 'scopes', 'timers',
                'undo', 'wordcount']
  programs += executable(name, root / 'docs/examples' / name + '.c', dependencies: htrie_dep)
endforeach

pages = run_command('find', root / 'README.md', root / 'docs', root / 'include', '-name', '*.md',
                    '-o', '-name', '*.h', check: true).stdout().strip().split('\n')
foreach page : pages
  name = fs.name(page)
  # Reading the page also makes meson count its examples again whenever it changes.
  text = fs.read(page)
  foreach n : range(run_command(python, examples_py, 'count', page, check: true).stdout().to_int())
    id = '@0@_@1@'.format(name.underscorify(), n)
    source = custom_target(id + '.c', input: page, output: id + '.c', depend_files: examples_py,
                           command: [python, examples_py, 'extract', '@INPUT@', n.to_string(),
                                     '@OUTPUT@'])
    program = executable(id, source, dependencies: htrie_dep, override_options: 'werror=true')
    test('docs/' + id, python, args: [examples_py, 'run', page, n.to_string(), program],
         suite: 'docs')
  endforeach
  if name == 'image.md' and with_command
    test('docs/' + name, python, args: [examples_py, 'console', page, htrie_command], suite: 'docs')
  elif name != 'format.md' and text.contains('](examples/')
    test('docs/' + name, python, args: [examples_py, 'console', page, programs], suite: 'docs',
         timeout: 300)
  endif
endforeach
