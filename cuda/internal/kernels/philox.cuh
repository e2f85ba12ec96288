// Philox4x32-10, as in cpu/internal/philox.
#pragma once
#include "device.cuh"

struct Words {
    u32 w0, w1, w2, w3;
};

DEVICE Words philox(u64 key, u32 c0, u32 c1, u32 c2, u32 c3) {
    u32 k0 = u32(key), k1 = u32(key >> 32);
    UNROLL for (u32 round = 0; round < 10; round++) {
        u64 p0 = u64(c0) * 0xD2511F53u, p1 = u64(c2) * 0xCD9E8D57u;
        c0 = u32(p1 >> 32) ^ c1 ^ k0, c1 = u32(p1);
        c2 = u32(p0 >> 32) ^ c3 ^ k1, c3 = u32(p0);
        k0 += 0x9E3779B9u, k1 += 0xBB67AE85u;
    }
    return {c0, c1, c2, c3};
}
