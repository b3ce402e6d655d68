test('typed/test_typed', executable('typed_test_typed', 'test_typed.c',
                                    dependencies: [harness, htrie_dep]), suite: 'typed')
test('typed/keys', executable('typed_keys', 'keys.c', dependencies: htrie_dep), suite: 'typed')

# What compiles does not depend on how the library is built. Some refusals need GNU C.
gnu_c = cc.get_define('__GNUC__') != ''
if native and gnu_c and get_option('b_sanitize') == 'none' and not get_option('b_lto')
  test('typed/compile', find_program('python3'),
       args: [files('compile.py'), meson.project_source_root() / 'include',
              libhtrie, cc.cmd_array()],
       suite: 'typed', timeout: 300)
endif
