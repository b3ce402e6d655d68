project('wordcount', 'c')

executable('wordcount', 'wordcount.c', dependencies: dependency('htrie', fallback: 'htrie'),
           install: true)
