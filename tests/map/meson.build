test('map/test_model_tiny',
     executable('map_test_model_tiny', 'test_model.c', map_sources, c_args: '-DHTRIE_TINY_NODES',
                link_with: libhtrie_objects, override_options: 'optimization=1',
                dependencies: harness),
     suite: 'map', timeout: 900)
