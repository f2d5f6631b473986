/* Builds a function for more than one instruction set, and picks among them when the module loads. */
#ifndef WATTCLI_VECTORS_H
#define WATTCLI_VECTORS_H

#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define VECTORISED static __attribute__((target_clones("avx2", "default")))
#endif
#endif
#ifndef VECTORISED
#define VECTORISED static
#endif

#endif
