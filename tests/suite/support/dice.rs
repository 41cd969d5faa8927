//! Seeded random choices.

use rand_mt::Mt64;

pub struct Dice(Mt64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Mt64::new(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub fn bit(&mut self, bit: u16, percent: usize) -> u16 {
        if self.below(100) < percent { bit } else { 0 }
    }
}
