//! Counts instructions exactly, by single-stepping: virtual machines often have no counters.

#![allow(unsafe_code)]

use std::{
    arch::asm,
    hint::black_box,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use flagcount::pospopcnt::Kernel;

const SIGTRAP: i32 = 5;

static STEPS: AtomicU64 = AtomicU64::new(0);

unsafe extern "C" {
    fn signal(number: i32, handler: extern "C" fn(i32)) -> usize;
}

extern "C" fn count_step(_: i32) {
    STEPS.fetch_add(1, Relaxed);
}

fn steps(kernel: &Kernel, words: &[u16]) -> f64 {
    // SAFETY: the handler only adds to an atomic. The trap flag raises SIGTRAP after each
    // instruction and changes nothing else; each block leaves the stack as it found it.
    unsafe {
        signal(SIGTRAP, count_step);
        asm!("pushfq", "or qword ptr [rsp], 0x100", "popfq");
        black_box(&kernel.count(black_box(words)));
        asm!("pushfq", "and qword ptr [rsp], ~0x100", "popfq");
    }
    STEPS.swap(0, Relaxed) as f64
}

pub fn print_table(words: &[u16]) {
    const SHORT: usize = 4096;
    println!(
        "\n| instructions a word | 256 B | 8 kB | each further word |\n| --- | --- | --- | --- |"
    );
    for kernel in Kernel::available() {
        // Whole rounds of the tuned kernels; fewer for the slow one.
        let further = if kernel.name() == "scalar" { 1024 } else { 28 * 1024 };
        let [tiny, short, long] =
            [128, SHORT, SHORT + further].map(|length| steps(&kernel, &words[..length]));
        let per_word = [tiny / 128.0, short / SHORT as f64, (long - short) / further as f64];
        println!("| {} | {} |", kernel.name(), per_word.map(crate::short).join(" | "));
    }
}
