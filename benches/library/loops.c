// The loops of `loops.noja`.

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define WIDE(high, low) ((unsigned __int128)(high) << 64 | (low))

typedef struct { unsigned __int128 state, increment; } Generator;

// PCG64 as the seed 1 leaves it.
static const Generator SEEDED = {WIDE(0x9c5b484bfedb756c, 0x2a6e7d6f320fbc7e), WIDE(0x922af2da2645f895, 0xa19857b95740937b)};

static inline double draw(Generator *g) {
    g->state = g->state * WIDE(0x2360ed051fc65da4, 0x4385df649fccf645) + g->increment;
    uint64_t mixed = (uint64_t)(g->state >> 64) ^ (uint64_t)g->state;
    unsigned turn = g->state >> 122;
    return (int64_t)((mixed >> turn | mixed << (-turn & 63)) >> 11) * 0x1p-53;
}

static double floats(int64_t n) {
    double total = 0;
    for (int64_t i = 0; i < n; i++) {
        double x = i * 1e-6;
        total = total + sin(x) + exp(-x) + erf(x) + sqrt(x);
    }
    return total;
}

static double ints(int64_t n) {
    int64_t total = 0;
    for (int64_t i = 0; i < n; i++) {
        int64_t rest = (total - i) % 1000, quotient = (i - 500) / 7 - ((i - 500) % 7 < 0);
        total += llround(i * 0.37) + (rest < 0 ? rest + 1000 : rest) + quotient + (i < 10 ? 10 : i > 1000 ? 1000 : i);
    }
    return total;
}

// Like a library's, it does not know its modulus in advance.
__attribute__((noipa)) static uint64_t power_modulo(uint64_t base, uint64_t exponent, uint64_t modulus) {
    uint64_t power = 1;
    for (; exponent > 0; exponent >>= 1) {
        if (exponent & 1) power = (unsigned __int128)power * base % modulus;
        base = (unsigned __int128)base * base % modulus;
    }
    return power;
}

static int64_t gcd(int64_t a, int64_t b) { return b == 0 ? a : gcd(b, a % b); }

static double modular(int64_t n) {
    int64_t total = 0;
    for (int64_t i = 0; i < n; i++) total += power_modulo(i, 1000000005, 1000000007) + gcd(i, total);
    return total;
}

static double bits(int64_t n) {
    uint64_t x = 0x2545F4914F6CDD1D, total = 0;
    for (int64_t i = 0; i < n; i++) {
        x ^= x << 13;
        x ^= x >> 7;
        x ^= x << 17;
        total += __builtin_popcountll(x) + __builtin_clzll(x << (i & 63) | x >> (-i & 63));
    }
    return total;
}

static double uniform(int64_t n) {
    Generator g = SEEDED;
    double total = 0;
    for (int64_t i = 0; i < n; i++) {
        double x = draw(&g), y = draw(&g);
        total += x * y;
    }
    return total;
}

static double stack(int64_t n) {
    int64_t *xs = NULL, length = 0, capacity = 0, total = 0;
    for (int64_t i = 0; i < n; i += 1000) {
        for (; length < 1000; length++) {
            if (length == capacity) xs = realloc(xs, (capacity = 2 * capacity + 4) * sizeof *xs);
            xs[length] = i + length;
        }
        while (length > 0) total += xs[--length];
    }
    free(xs);
    return total;
}

typedef struct { double priority; int64_t order, value; } Entry;
typedef struct { Entry *entries; int64_t size, pushes; } Heap;

static int precedes(Entry a, Entry b) {
    return a.priority < b.priority || (a.priority == b.priority && a.order < b.order);
}

static void push(Heap *h, double priority, int64_t value) {
    Entry entry = {priority, h->pushes++, value};
    int64_t gap = h->size++;
    for (; gap > 0 && precedes(entry, h->entries[(gap - 1) / 2]); gap = (gap - 1) / 2)
        h->entries[gap] = h->entries[(gap - 1) / 2];
    h->entries[gap] = entry;
}

static int64_t pop(Heap *h) {
    int64_t value = h->entries[0].value, gap = 0;
    Entry last = h->entries[--h->size];
    for (int64_t child; (child = 2 * gap + 1) < h->size; gap = child) {
        if (child + 1 < h->size && precedes(h->entries[child + 1], h->entries[child])) child++;
        if (precedes(last, h->entries[child])) break;
        h->entries[gap] = h->entries[child];
    }
    h->entries[gap] = last;
    return value;
}

static double events(int64_t size, int64_t n) {
    Generator g = SEEDED;
    Heap h = {malloc(size * sizeof(Entry)), 0, 0};
    while (h.size < size) push(&h, draw(&g), h.size);
    int64_t total = 0;
    for (int64_t i = 0; i < n; i++) {
        double now = h.entries[0].priority;
        total += pop(&h);
        push(&h, now + draw(&g), i);
    }
    free(h.entries);
    return total;
}

static double small_heap(int64_t n) { return events(1000, n); }
static double large_heap(int64_t n) { return events(100000, n); }

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

__attribute__((noipa)) static void report(const char *row, double work(int64_t), int64_t n) {
    double start = seconds(), check = work(n);
    printf("%s,%.6f,%.17g\n", row, seconds() - start, check);
}

int main(void) {
    report("math: sin exp erf sqrt", floats, 3000000);
    report("math: round mod div clamp", ints, 20000000);
    report("math: powMod gcd", modular, 300000);
    report("bits", bits, 40000000);
    report("random.uniform", uniform, 20000000);
    report("list.push and pop", stack, 50000000);
    report("heap of 1000", small_heap, 1500000);
    report("heap of 100000", large_heap, 1000000);
}
