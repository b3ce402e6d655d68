# The point is that the library is the ordinary build, and only the program is checked.
valgrind = find_program('valgrind', required: false)
if native and get_option('b_sanitize') == 'none' and not get_option('b_lto')
  run_checked = [find_program('python3'), files('checkers.py')]
  if gnu_c and cc.has_link_argument('-fsanitize=address')
    test('memory/asan', run_checked[0],
         args: [run_checked[1], 'asan',
                executable('user_asan', 'user.c', c_args: '-fsanitize=address',
                           link_args: '-fsanitize=address', dependencies: htrie_dep)],
         suite: 'memory', timeout: 900)
  endif
  # It cannot read the debugging information of clang 14.
  if valgrind.found() and cc.get_id() == 'gcc'
    test('memory/valgrind', run_checked[0],
         args: [run_checked[1], 'valgrind', executable('user', 'user.c', dependencies: htrie_dep)],
         suite: 'memory', timeout: 900, priority: 1)
  endif
endif
