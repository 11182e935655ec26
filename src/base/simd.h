/* SIMD vectors of the widest kind that the target has, through the vector extension of GCC and Clang. */
#pragma once
#include "base/compat.h"
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if defined(LANES) /* 2, 4 or 8 works on any processor, which lets one machine test the others' kernels */
#elif defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX__)
#define LANES 4
#else
#define LANES 2
#endif

#define LINE_NUMBERS 8 /* in a cache line */

typedef double  Lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double)), may_alias));
typedef int64_t LaneIndices __attribute__((vector_size(LANES * sizeof(double))));

#define INLINE static inline __attribute__((always_inline))
#if defined(__SANITIZE_ADDRESS__) /* instrumented copies would take minutes to compile */
#define UNROLL
#else
#define UNROLL _Pragma("GCC unroll 16")
#endif
#if defined(__clang__)
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (LaneIndices){__VA_ARGS__})
#endif

#define MAX_UNROLLED 4

/* Calls Body(width, ...) with a constant for the common widths, so that its loops unroll into registers. */
#define BY_WIDTH(width, Body, ...)                                                                                     \
  do {                                                                                                                 \
    if ((width) > MAX_UNROLLED) Body(width, __VA_ARGS__);                                                              \
    else BY_SMALL_WIDTH(width, Body, __VA_ARGS__);                                                                     \
  } while (0)

/* The same for Body(first, second, ...) with two widths. */
#define BY_WIDTHS(first, second, Body, ...)                                                                            \
  do {                                                                                                                 \
    if ((first) > MAX_UNROLLED || (second) > MAX_UNROLLED) Body(first, second, __VA_ARGS__);                           \
    else if ((second) == 0) BY_SMALL_WIDTH(first, Body, 0, __VA_ARGS__);                                               \
    else if ((second) == 1) BY_SMALL_WIDTH(first, Body, 1, __VA_ARGS__);                                               \
    else if ((second) == 2) BY_SMALL_WIDTH(first, Body, 2, __VA_ARGS__);                                               \
    else if ((second) == 3) BY_SMALL_WIDTH(first, Body, 3, __VA_ARGS__);                                               \
    else BY_SMALL_WIDTH(first, Body, 4, __VA_ARGS__);                                                                  \
  } while (0)

#define BY_SMALL_WIDTH(width, Body, ...)                                                                               \
  do {                                                                                                                 \
    if ((width) == 0) Body(0, __VA_ARGS__);                                                                            \
    else if ((width) == 1) Body(1, __VA_ARGS__);                                                                       \
    else if ((width) == 2) Body(2, __VA_ARGS__);                                                                       \
    else if ((width) == 3) Body(3, __VA_ARGS__);                                                                       \
    else Body(4, __VA_ARGS__);                                                                                         \
  } while (0)

INLINE PetscInt RoundUpToLanes(PetscInt n)
{
  return (n + LANES - 1) / LANES * LANES;
}

INLINE Lanes Load(const double *from)
{
  return *(const Lanes *)from;
}

INLINE void Store(double *to, Lanes value)
{
  *(Lanes *)to = value;
}

/* Hides where a vector came from. So GCC neither loads it afresh for each use, as it does when it has only 16
   registers, nor moves its multiplication into a later sum, which would lengthen a recurrence. */
INLINE Lanes InRegister(Lanes value)
{
#if LANES == 8 && defined(__AVX512F__)
  __asm__("" : "+v"(value));
#elif LANES == 4 && defined(__AVX__)
  __asm__("" : "+x"(value));
#endif
  return value;
}

/* The first `count` lanes only, and at least one; the others load as zero. */
INLINE Lanes LoadSome(const double *from, PetscInt count)
{
  if (count >= LANES) return Load(from);
#if LANES == 8 && defined(__AVX512F__)
  return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), from);
#elif LANES == 4 && defined(__AVX__)
  return _mm256_maskload_pd(from, (__m256i)((LaneIndices){0, 1, 2, 3} < count));
#else
  Lanes value = {0};

  for (PetscInt l = 0; l < count; l++) value[l] = from[l];
  return value;
#endif
}

INLINE void StoreSome(double *to, PetscInt count, Lanes value)
{
  if (count >= LANES) Store(to, value);
#if LANES == 8 && defined(__AVX512F__)
  else _mm512_mask_storeu_pd(to, (__mmask8)((1U << count) - 1), value);
#else
  else { /* masked stores are slow on some processors, and a plain loop would become a call of memcpy() */
    UNROLL for (int l = 0; l < LANES - 1; l++) if (l < count) to[l] = value[l];
  }
#endif
}

/* A bit for each lane of x that is at most `low`, or above `high`. */
INLINE unsigned LanesNotBetween(double low, Lanes x, double high)
{
#if LANES == 8 && defined(__AVX512F__)
  return _mm512_cmp_pd_mask(x, _mm512_set1_pd(low), _CMP_LE_OQ) |
         _mm512_cmp_pd_mask(x, _mm512_set1_pd(high), _CMP_GT_OQ);
#elif LANES == 4 && defined(__AVX__)
  return (unsigned)_mm256_movemask_pd((__m256d)((x <= low) | (x > high)));
#else
  unsigned bits = 0;

  UNROLL for (int l = 0; l < LANES; l++) bits |= (unsigned)(x[l] <= low || x[l] > high) << l;
  return bits;
#endif
}

/* The lanes of `set` whose bits are set, and those of `clear` for the others. */
INLINE Lanes Select(unsigned bits, Lanes set, Lanes clear)
{
#if LANES == 8 && defined(__AVX512F__)
  return _mm512_mask_blend_pd((__mmask8)bits, clear, set);
#else
  LaneIndices mask;

  UNROLL for (int l = 0; l < LANES; l++) mask[l] = 1 << l;
  mask                                           = (mask & bits) != 0;
  return (Lanes)(((LaneIndices)set & mask) | ((LaneIndices)clear & ~mask));
#endif
}

/* The larger of each pair of lanes, or that of `a` if one is NaN. */
INLINE Lanes Larger(Lanes a, Lanes b)
{
#if LANES == 8 && defined(__AVX512F__)
  return _mm512_max_pd(b, a);
#elif LANES == 4 && defined(__AVX__)
  return _mm256_max_pd(b, a);
#else
  const LaneIndices second = b > a;

  return (Lanes)(((LaneIndices)b & second) | ((LaneIndices)a & ~second));
#endif
}

/* Exchanges the off-diagonal blocks of `size` lanes between each pair of vectors that far apart. */
#define EXCHANGE_BLOCKS(v, size, LOW, HIGH)                                                                            \
  UNROLL for (int i = 0; i < LANES; i++)                                                                               \
  {                                                                                                                    \
    if (i & (size)) continue;                                                                                          \
    const Lanes a = (v)[i], b = (v)[i | (size)];                                                                       \
    (v)[i]          = SHUFFLE(a, b, LIST LOW);                                                                         \
    (v)[i | (size)] = SHUFFLE(a, b, LIST HIGH);                                                                        \
  }
#define LIST(...) __VA_ARGS__

INLINE void TransposeLanes(Lanes v[LANES])
{
#if LANES == 8
  EXCHANGE_BLOCKS(v, 1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
  EXCHANGE_BLOCKS(v, 2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15))
  EXCHANGE_BLOCKS(v, 4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
#elif LANES == 4
  EXCHANGE_BLOCKS(v, 1, (0, 4, 2, 6), (1, 5, 3, 7))
  EXCHANGE_BLOCKS(v, 2, (0, 1, 4, 5), (2, 3, 6, 7))
#else
  EXCHANGE_BLOCKS(v, 1, (0, 2), (1, 3))
#endif
}

/* Subnormal numbers cost many cycles each on some processors, and a decaying solution fills up with them.
   Between these two calls they count as zero. */
static inline uint64_t FlushSubnormals(void)
{
  uint64_t mode = 0;

#if defined(__SSE2__)
  mode = _mm_getcsr();
  _mm_setcsr((unsigned)mode | 0x8040);
#elif defined(__aarch64__)
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  __asm__ volatile("msr fpcr, %0" : : "r"(mode | 1U << 24));
#endif
  return mode;
}

static inline void RestoreSubnormals(uint64_t mode)
{
#if defined(__SSE2__)
  _mm_setcsr((unsigned)mode);
#elif defined(__aarch64__)
  __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#else
  (void)mode;
#endif
}
