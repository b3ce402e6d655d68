/* dlopen and its relatives, for the test of two copies of the library. */
#ifndef TESTS_PLATFORMS_WINDOWS_DLFCN_H
#define TESTS_PLATFORMS_WINDOWS_DLFCN_H

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#define dlopen(path, flags) ((void *)LoadLibraryA(path))
#define dlsym(library, name) ((void *)GetProcAddress(library, name))
#define dlclose(library) (!FreeLibrary(library))

#endif
