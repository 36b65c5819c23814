//! Random numbers, and the noises that are made of them.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Streams from one seed, so that a textbook scenario keeps its noise when field physics or troubles are added to it.
pub(super) struct Streams {
    pub textbook: ChaCha8Rng,
    pub field: ChaCha8Rng,
    pub troubles: ChaCha8Rng,
}

/// Stream 2 is a simulated GNSS site's.
fn stream(seed: u64, number: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number);
    random
}

impl Streams {
    pub fn new(seed: u64) -> Self {
        Self { textbook: stream(seed, 0), field: stream(seed, 1), troubles: stream(seed, 3) }
    }

    /// One more, from which a random world's settings are drawn.
    pub fn for_settings(seed: u64) -> ChaCha8Rng {
        stream(seed, 4)
    }
}

pub(super) fn normal(random: &mut impl Rng, deviation: f64) -> f64 {
    deviation * random.sample::<f64, _>(StandardNormal)
}

/// What one step did to a process.
#[derive(Clone, Copy)]
pub(super) struct Move {
    /// The share of the old value that is left.
    pub kept: f64,
    /// The noise that was added to that, and its variance.
    pub drive: f64,
    pub variance: f64,
}

/// First-order Gauss-Markov noise, of which flicker, draughts and a receiver's slow error are made.
pub(super) struct Markov {
    pub value: f64,
    rms: f64,
    time_constant: f64,
}

impl Markov {
    pub fn new(random: &mut impl Rng, rms: f64, time_constant: f64) -> Self {
        Self { value: normal(random, rms), rms, time_constant }
    }

    pub fn advance(&mut self, random: &mut impl Rng, span: f64) -> Move {
        let kept = (-span / self.time_constant).exp();
        let variance = self.rms * self.rms * (1.0 - kept * kept);
        let drive = normal(random, variance.sqrt());
        self.value = kept * self.value + drive;
        Move { kept, drive, variance }
    }
}
