/* An assertion for code that both cmocka and the fuzzers run. Each supplies check_failed. */
#ifndef TESTS_CHECK_H
#define TESTS_CHECK_H

_Noreturn void check_failed(const char *condition, const char *file, int line);

#define CHECK(condition) ((condition) ? (void)0 : check_failed(#condition, __FILE__, __LINE__))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

#endif
