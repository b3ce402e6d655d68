project('htrie', 'c', version: '1.2.0', license: 'MIT', meson_version: '>= 1.0.0',
        default_options: ['c_std=c11', 'warning_level=2', 'optimization=2', 'debug=true'])

cc = meson.get_compiler('c')
public_include = include_directories('include')
public_headers = files('include/htrie.h', 'include/htrie/persistent.h', 'include/htrie/ordered.h',
                       'include/htrie/concurrent.h', 'include/htrie/image.h', 'include/htrie/typed.h')

subdir('src')

if not meson.is_subproject()
  install_headers('include/htrie.h')
  install_headers('include/htrie/concurrent.h', 'include/htrie/image.h', 'include/htrie/ordered.h',
                  'include/htrie/persistent.h', 'include/htrie/typed.h', subdir: 'htrie')
  install_subdir('include/htrie/private', install_dir: get_option('includedir') / 'htrie')
  subdir('cmake')
endif

if get_option('tests')
  subdir('tests')
  subdir('tests/abi')
endif
if get_option('bench')
  subdir('tests/bench')
endif
if get_option('man') and not meson.is_subproject()
  subdir('docs/man')
endif
