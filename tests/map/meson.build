# Only these files know how full a leaf may be.
test('map/test_model_tiny',
     executable('map_test_model_tiny', 'test_model.c', '../../src/map/grow.c',
                '../../src/map/remove.c', c_args: '-DHTRIE_TINY_NODES',
                link_with: libhtrie.get_static_lib(), dependencies: harness),
     suite: 'map', timeout: 900)
