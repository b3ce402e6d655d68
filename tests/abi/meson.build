# The frozen clients, so that they run on every platform too. `./run abi` does the rest.
foreach name : ['client_1_0', 'client_1_1', 'client_1_1_concurrent', 'client_1_1_image',
                'client_1_1_ordered', 'client_1_1_persistent', 'client_1_1_typed', 'client_1_2',
                'client_sizes']
  test('abi/' + name, executable(name, name + '.c', dependencies: htrie_dep), suite: 'abi')
endforeach
