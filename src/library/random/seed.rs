//! NumPy's `SeedSequence`, which spreads a seed of any quality over a generator's whole state. It follows Melissa
//! O'Neill's `seed_seq_fe`.

pub const POOL_WORDS: usize = 4;

/// Each word is hashed with another multiplier.
struct Hasher {
    multiplier: u32,
    step: u32,
}

impl Hasher {
    fn hash(&mut self, word: u32) -> u32 {
        let word = word ^ self.multiplier;
        self.multiplier = self.multiplier.wrapping_mul(self.step);
        fold(word.wrapping_mul(self.multiplier))
    }
}

fn fold(word: u32) -> u32 {
    word ^ word >> 16
}

fn mix(left: u32, right: u32) -> u32 {
    fold(left.wrapping_mul(0xca01_f9dd).wrapping_sub(right.wrapping_mul(0x4973_f715)))
}

/// A starting point and a stream, from at least `POOL_WORDS` words.
pub fn expand(entropy: &[u32]) -> [u128; 2] {
    let mut hasher = Hasher { multiplier: 0x43b0_d7e5, step: 0x931e_8875 };
    let mut pool: [u32; POOL_WORDS] = std::array::from_fn(|index| hasher.hash(entropy[index]));
    for from in 0..POOL_WORDS {
        for to in (0..POOL_WORDS).filter(|&to| to != from) {
            pool[to] = mix(pool[to], hasher.hash(pool[from]));
        }
    }
    for &word in &entropy[POOL_WORDS..] {
        pool = pool.map(|pooled| mix(pooled, hasher.hash(word)));
    }
    let mut hasher = Hasher { multiplier: 0x8b51_f9dd, step: 0x58f3_8ded };
    [pool; 2].map(|pool| {
        let [a, b, c, d] = pool.map(|word| u128::from(hasher.hash(word)));
        b << 96 | a << 64 | d << 32 | c
    })
}
