project('wordcount', 'c')

# The check gives this project a siphash of its own, which libhtrie must not mistake for its.
subproject('siphash', required: false)

executable('wordcount', 'wordcount.c', dependencies: dependency('htrie', fallback: 'htrie'),
           install: true)
