// Threefry-2x32-20 (Salmon et al. 2011), word for word as gpusim/core/random.py.
#pragma once
#include "constants.cuh"
#include "portable.cuh"

template <class Word> struct Draw { Word first, second; };

template <int BITS, class Word> DEVICE void mix(Draw<Word>& x) {
    x.first += x.second;
    x.second = ((x.second << BITS) | (x.second >> (32 - BITS))) ^ x.first;
}

// Two random words for one person (or cell) at one step. `key` is the replica's pair of words.
template <class Word>
DEVICE Draw<Word> draw(const unsigned* key, unsigned purpose, Word who, unsigned step) {
    const unsigned keys[3] = {key[0], key[1] + purpose, 0x1BD11BDAu ^ key[0] ^ (key[1] + purpose)};
    Draw<Word> x = {who + keys[0], Word{} + (step + keys[1])};
    UNROLL for (unsigned group = 1; group <= 5; ++group) {
        if (group % 2) { mix<13>(x); mix<15>(x); mix<26>(x); mix<6>(x); }
        else { mix<17>(x); mix<29>(x); mix<16>(x); mix<24>(x); }
        x.first += keys[group % 3];
        x.second += keys[(group + 1) % 3] + group;
    }
    return x;
}

// Uniform in [-1, 1).
DEVICE floats centred(uints word) { return to_float((ints)word >> 8) * (1.0f / 8388608.0f); }
