/* Builds a function for more than one instruction set, and picks among them when the module loads. */
#ifndef WATTCLI_VECTORS_H
#define WATTCLI_VECTORS_H

#include <stdint.h>
#include <string.h>

/* Define WATTCLI_PORTABLE to build, and so to test, the code that other processors run. */
#if defined(__x86_64__) && !defined(WATTCLI_PORTABLE)
#define MAY_HAVE_AVX2
#endif

#if defined(MAY_HAVE_AVX2) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define VECTORISED static __attribute__((target_clones("avx2", "default")))
#endif
#endif
#ifndef VECTORISED
#define VECTORISED static
#endif

#endif
