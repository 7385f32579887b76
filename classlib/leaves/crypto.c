/* Leaves for the block functions of SHA-1, SHA-256, AES and GCM, where the processor has
 * instructions for them. Elsewhere the library's bytecode is compiled like any other. */
#include "classlib/fields.h"
#include "classlib/leaves/leaves.h"

#include <cpuid.h>
#include <immintrin.h>
#include <math.h>
#include <pthread.h>

#define EXTENDED __attribute__((target("sha,aes,pclmul,ssse3")))

enum { BLOCK = 16 };

static bool has_sha(void) {
    unsigned eax, ebx, ecx, edx;
    return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) && ebx & bit_SHA;
}

static bool has_aes(void) { return __builtin_cpu_supports("aes"); }
static bool has_carryless_product(void) { return __builtin_cpu_supports("pclmul"); }

/* The i-th block, counting from this byte of the array. */
static __m128i block_at(const struct object *array, int32_t start, size_t i) {
    return _mm_loadu_si128((const void *)((char *)array_data(array) + start + (i * BLOCK)));
}

EXTENDED static __m128i swap_words(__m128i x) {
    return _mm_shuffle_epi8(x, _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12));
}

EXTENDED static __m128i reverse(__m128i x) { return _mm_shuffle_epi32(swap_words(x), 0x1b); }

/* ---- SHA (FIPS 180-4). A vector holds four words of the schedule, and w[i % 4] the latest. The
 * library has checked the range. ---- */

EXTENDED static __m128i sha1_rounds(__m128i abcd, __m128i e, int function) {
    switch (function) { /* the instruction takes a constant */
    case 0: return _mm_sha1rnds4_epu32(abcd, e, 0);
    case 1: return _mm_sha1rnds4_epu32(abcd, e, 1);
    case 2: return _mm_sha1rnds4_epu32(abcd, e, 2);
    default: return _mm_sha1rnds4_epu32(abcd, e, 3);
    }
}

EXTENDED static void sha1_compress(struct object *digest, struct object *message, int32_t start) {
    int32_t *h = array_data(heap_load_bare(digest, jdk.sha1_state));
    __m128i abcd = _mm_set_epi32(h[0], h[1], h[2], h[3]), first_e = _mm_set_epi32(h[4], 0, 0, 0);
    __m128i w[4], earlier = abcd;
#pragma clang loop unroll(full)
    for (int i = 0; i < 20; i++) {
        if (i < 4)
            w[i] = reverse(block_at(message, start, i));
        else
            w[i % 4] = _mm_sha1msg2_epu32(
                _mm_sha1msg1_epu32(w[i % 4], w[(i + 1) % 4]) ^ w[(i + 2) % 4], w[(i + 3) % 4]);
        __m128i e = i ? _mm_sha1nexte_epu32(earlier, w[i % 4]) : _mm_add_epi32(first_e, w[0]);
        earlier = abcd;
        abcd = sha1_rounds(abcd, e, i / 5);
    }
    for (int i = 0; i < 4; i++) h[i] += ((__v4si)abcd)[3 - i];
    h[4] = ((__v4si)_mm_sha1nexte_epu32(earlier, first_e))[3];
}

static _Alignas(BLOCK) uint32_t sha256_constants[64];

/* They are the fractions of the cube roots of the first primes (section 4.2.2). */
static void make_sha256_constants(void) {
    for (unsigned n = 2, count = 0; count < COUNT_OF(sha256_constants); n++) {
        unsigned divisor = 2;
        while (n % divisor) divisor++;
        if (divisor == n) sha256_constants[count++] = (uint32_t)(uint64_t)ldexp(cbrt(n), 32);
    }
}

static bool prepare_sha256(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_sha256_constants);
    return has_sha();
}

EXTENDED static __m128i sha256_schedule(const __m128i w[4], int i) {
    __m128i seven_back = _mm_alignr_epi8(w[(i + 3) % 4], w[(i + 2) % 4], 4);
    __m128i partial = _mm_add_epi32(_mm_sha256msg1_epu32(w[i % 4], w[(i + 1) % 4]), seven_back);
    return _mm_sha256msg2_epu32(partial, w[(i + 3) % 4]);
}

EXTENDED static void sha256_compress(struct object *digest, struct object *message, int32_t start) {
    int32_t *h = array_data(heap_load_bare(digest, jdk.sha256_state));
    __m128i abef = _mm_set_epi32(h[0], h[1], h[4], h[5]), w[4];
    __m128i cdgh = _mm_set_epi32(h[2], h[3], h[6], h[7]);
#pragma clang loop unroll(full)
    for (int i = 0; i < 16; i++) {
        w[i % 4] = i < 4 ? swap_words(block_at(message, start, i)) : sha256_schedule(w, i);
        __m128i sum = _mm_add_epi32(w[i % 4], ((const __m128i *)sha256_constants)[i]);
        cdgh = _mm_sha256rnds2_epu32(cdgh, abef, sum); /* two rounds exchange their roles */
        abef = _mm_sha256rnds2_epu32(abef, cdgh, _mm_srli_si128(sum, 8));
    }
    static const int place[] = {5, 4, 1, 0};
    for (int i = 0; i < 4; i++) {
        h[place[i]] += ((__v4si)abef)[i];
        h[place[i] + 2] += ((__v4si)cdgh)[i];
    }
}

LEAVES_IF(has_sha, sha1, "sun/security/provider/SHA", {"implCompress0", "([BI)V", sha1_compress});
LEAVES_IF(prepare_sha256, sha256, "sun/security/provider/SHA2",
          {"implCompress0", "([BI)V", sha256_compress});

/* ---- AES (FIPS 197). The library keeps the round keys as big-endian words. ---- */

EXTENDED static __m128i round_key(const struct object *keys, size_t round) {
    return swap_words(block_at(keys, 0, round));
}

static size_t rounds_of(const struct object *keys) { return ((size_t)array_length(keys) / 4) - 1; }
static bool has_block(struct object *array, int32_t at) {
    return leaf_has_range(array, at, BLOCK, 0);
}

EXTENDED static void aes_encrypt(struct object *cipher, struct object *in, int32_t in_at,
                                 struct object *out, int32_t out_at) {
    const struct object *keys = heap_load_bare(cipher, jdk.aes_keys);
    if (!keys || !has_block(in, in_at) || !has_block(out, out_at))
        RUN_METHOD(aes_encrypt, cipher, in, in_at, out, out_at);
    __m128i state = block_at(in, in_at, 0) ^ round_key(keys, 0);
    for (size_t i = 1; i < rounds_of(keys); i++)
        state = _mm_aesenc_si128(state, round_key(keys, i));
    state = _mm_aesenclast_si128(state, round_key(keys, rounds_of(keys)));
    _mm_storeu_si128((void *)((char *)array_data(out) + out_at), state);
}

/* The keys are those of the equivalent inverse cipher (section 5.3.5), with the last one first. */
EXTENDED static void aes_decrypt(struct object *cipher, struct object *in, int32_t in_at,
                                 struct object *out, int32_t out_at) {
    const struct object *keys = heap_load_bare(cipher, jdk.aes_keys);
    if (!keys || !has_block(in, in_at) || !has_block(out, out_at))
        RUN_METHOD(aes_decrypt, cipher, in, in_at, out, out_at);
    __m128i state = block_at(in, in_at, 0) ^ round_key(keys, 1);
    for (size_t i = 2; i <= rounds_of(keys); i++)
        state = _mm_aesdec_si128(state, round_key(keys, i));
    state = _mm_aesdeclast_si128(state, round_key(keys, 0));
    _mm_storeu_si128((void *)((char *)array_data(out) + out_at), state);
}

LEAVES_IF(has_aes, aes, "com/sun/crypto/provider/AESCrypt",
          {"implEncryptBlock", "([BI[BI)V", aes_encrypt},
          {"implDecryptBlock", "([BI[BI)V", aes_decrypt});

/* ---- GHASH (NIST SP 800-38D). A polynomial has x^0 in its top bit, so >> multiplies by x. ---- */

typedef unsigned __int128 polynomial;

EXTENDED static polynomial carryless(uint64_t a, uint64_t b) {
    return (polynomial)_mm_clmulepi64_si128((__m128i)(polynomial)a, (__m128i)(polynomial)b, 0);
}

/* Modulo x^128 + x^7 + x^2 + x + 1. Folding the terms beyond x^127 overflows again by a few, which
 * `excess` takes in beforehand. */
EXTENDED static polynomial field_product(polynomial a, polynomial b) {
    polynomial middle = carryless(a >> 64, b) ^ carryless(a, b >> 64);
    polynomial top = carryless(a >> 64, b >> 64) ^ middle >> 64;
    polynomial bottom = carryless(a, b) ^ middle << 64;
    top = top << 1 | bottom >> 127; /* the product has 255 bits */
    bottom <<= 1;
    polynomial excess = bottom ^ bottom << 127 ^ bottom << 126 ^ bottom << 121;
    return top ^ excess ^ excess >> 1 ^ excess >> 2 ^ excess >> 7;
}

/* The library has checked the range. */
EXTENDED static void ghash(struct object *data, int32_t start, int32_t blocks, struct object *state,
                           struct object *subkey) {
    uint64_t *y = array_data(state), *h = array_data(subkey);
    polynomial sum = (polynomial)y[0] << 64 | y[1], key = (polynomial)h[0] << 64 | h[1];
    for (int32_t i = 0; i < blocks; i++)
        sum = field_product(sum ^ (polynomial)reverse(block_at(data, start, i)), key);
    y[0] = sum >> 64;
    y[1] = sum;
}

LEAVES_IF(has_carryless_product, ghash, "com/sun/crypto/provider/GHASH",
          {"processBlocks", "([BII[J[J)V", ghash});
