/* The instruction levels that libmacaw is built for, lowest first, and the highest that this processor has. */
#ifndef MACAW_LEVELS_H
#define MACAW_LEVELS_H

#ifdef __x86_64__
#include <cpuid.h>

static const char *const LEVELS[] = {"x86-64-v2", "x86-64-v3", "x86-64-v4"};

/* Bits of XCR0: the registers that the operating system saves. Without them the instructions fault. */
enum { SAVES_YMM = 0x06, SAVES_ZMM = 0xE6 };

static int has_all(unsigned bits, unsigned wanted)
{
    return (bits & wanted) == wanted;
}

/* An index into LEVELS, or -1. The levels are those of the x86-64 psABI; older compilers have no built-in test for them. */
static int processor_level(void)
{
    unsigned unused, basic = 0, structured = 0, extended = 0, saved = 0;
    __get_cpuid(1, &unused, &unused, &basic, &unused);
    __get_cpuid_count(7, 0, &unused, &structured, &unused, &unused);
    __get_cpuid(0x80000001, &unused, &unused, &extended, &unused);
    if (basic & bit_OSXSAVE)
        __asm__ volatile("xgetbv" : "=a"(saved), "=d"(unused) : "c"(0));

    if (!has_all(basic, bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT | bit_CMPXCHG16B))
        return -1;
    if (!has_all(saved, SAVES_YMM) || !has_all(basic, bit_AVX | bit_FMA | bit_F16C | bit_MOVBE)
        || !has_all(structured, bit_AVX2 | bit_BMI | bit_BMI2) || !has_all(extended, bit_LZCNT))
        return 0;
    if (!has_all(saved, SAVES_ZMM) || !has_all(structured, bit_AVX512F | bit_AVX512BW | bit_AVX512CD | bit_AVX512DQ | bit_AVX512VL))
        return 1;
    return 2;
}
#else
static const char *const LEVELS[] = {"baseline"};

static int processor_level(void)
{
    return 0;
}
#endif

enum { LEVEL_COUNT = sizeof LEVELS / sizeof *LEVELS };

#endif
