# The files that CMake's find_package(htrie) reads.
shared_name = import('fs').name(libhtrie.full_path())
major = meson.project_version().split('.')[0]
package = {
  'version': meson.project_version(),
  'major': major,
  'soname': host_machine.system() == 'darwin' ? shared_name : 'libhtrie.so.' + major,
  'pointer_size': cc.sizeof('void *'),
  'includedir': get_option('prefix') / get_option('includedir'),
  'libdir': get_option('prefix') / get_option('libdir'),
  'shared': get_option('prefix') / get_option(windows ? 'bindir' : 'libdir') / shared_name,
  'system_libs': ';'.join(system_libs),
}
foreach name : ['htrie-config.cmake', 'htrie-config-version.cmake']
  configure_file(input: name + '.in', output: name, configuration: package, format: 'cmake@',
                 install: true, install_dir: get_option('libdir') / 'cmake/htrie',
                 install_tag: 'devel')
endforeach
