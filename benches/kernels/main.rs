//! The paper's experiment: every kernel on Mersenne Twister words, beside memcpy and a plain read.
//!
//!     cargo bench --bench kernels [-- --plot docs/kernels.svg]

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod instructions;
mod plot;
mod probes;

use std::{
    env, fs,
    hint::black_box,
    time::{Duration, Instant},
};

use flagcount::{internals::count_records, pospopcnt::Kernel};
use rand_mt::Mt64;

const SIZES: [(&str, usize); 8] = [
    ("256 B", 256),
    ("1 kB", 1 << 10),
    ("8 kB", 8 << 10),
    ("512 kB", 512 << 10),
    ("16 MB", 16 << 20),
    ("64 MB", 64 << 20),
    ("256 MB", 256 << 20),
    ("1 GB", 1 << 30),
];
const ROUNDS: usize = 15;
const SAMPLE: Duration = Duration::from_millis(4);
/// After this long on one size, a contender takes no more turns there.
const PATIENCE: Duration = Duration::from_secs(1);
const PLAIN_READ: &str = "plain read";

/// Makes the given number of passes over the words.
type Contender = (&'static str, Box<dyn FnMut(&[u16], u32)>);
/// GB/s at each of [`SIZES`].
type Speeds = (&'static str, [f64; SIZES.len()]);

fn main() {
    let mut random = Mt64::new(2019);
    let buffer: Vec<_> = (0..(1 << 29) + 32).map(|_| random.next_u64() as u16).collect();
    let words = &buffer[buffer.as_ptr().align_offset(64)..];

    let clock_before = probes::gigahertz();
    let speeds = measure(words);
    let gigahertz = clock_before.max(probes::gigahertz());

    print_table("GB/s", &speeds, |speed| speed);
    print_table(&format!("cycles a word at {gigahertz:.2} GHz"), &speeds, |speed| {
        2.0 * gigahertz / speed
    });
    print_ratios(&speeds);
    print_mapping(words);
    #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
    instructions::print_table(words);
    if let Some(path) = env::args().skip_while(|argument| argument != "--plot").nth(1) {
        fs::write(path, plot::svg(&speeds)).unwrap();
    }
}

fn contender<R>(name: &'static str, mut pass: impl FnMut(&[u16]) -> R + 'static) -> Contender {
    (
        name,
        Box::new(move |words, passes| {
            (0..passes).for_each(|_| _ = black_box(&pass(black_box(words))))
        }),
    )
}

/// The best of several turns, which the contenders take in rotation.
fn measure(words: &[u16]) -> Vec<Speeds> {
    let mut copy = words.to_vec();
    let kernels = Kernel::available()
        .map(|kernel| contender(kernel.name(), move |words| kernel.count(words)));
    let mut contenders: Vec<_> = kernels.collect();
    contenders.push(contender("memcpy", move |words| {
        black_box(&mut copy[..words.len()]).copy_from_slice(words)
    }));
    contenders.push(contender(PLAIN_READ, probes::plain_read()));

    let mut speeds: Vec<Speeds> = contenders.iter().map(|(name, _)| (*name, [0.0; _])).collect();
    for (column, (_, bytes)) in SIZES.into_iter().enumerate() {
        let mut turns = vec![(1, Duration::ZERO); contenders.len()];
        for _ in 0..ROUNDS {
            for (((_, run), (passes, spent)), (_, best)) in
                contenders.iter_mut().zip(&mut turns).zip(&mut speeds)
            {
                // The first sample of a turn pays for what the last contender left in the caches.
                let mut samples = 0;
                while samples < 2 && *spent < PATIENCE {
                    let start = Instant::now();
                    run(&words[..bytes / 2], *passes);
                    let elapsed = start.elapsed();
                    *spent += elapsed;
                    if elapsed >= SAMPLE {
                        best[column] = best[column]
                            .max(bytes as f64 * f64::from(*passes) / elapsed.as_nanos() as f64);
                        samples += 1;
                    } else {
                        *passes *= 2;
                    }
                }
            }
        }
    }
    speeds
}

/// Three significant digits.
fn short(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).max(0.0) as usize)
}

fn print_table(title: &str, speeds: &[Speeds], convert: impl Fn(f64) -> f64) {
    println!(
        "\n| {title} | {} |\n|{}",
        SIZES.map(|(label, _)| label).join(" | "),
        " --- |".repeat(SIZES.len() + 1)
    );
    for (name, row) in speeds {
        println!("| {name} | {} |", row.map(|speed| short(convert(speed))).join(" | "));
    }
}

fn print_ratios(speeds: &[Speeds]) {
    let best = Kernel::best().name();
    let speed = |name, size| {
        let column = SIZES.iter().position(|(label, _)| *label == size)?;
        Some(speeds.iter().find(|(known, _)| *known == name)?.1[column])
    };
    println!("\n| input | kernel | against | ratio |\n| --- | --- | --- | --- |");
    for (size, kernel, peer) in [
        ("256 B", best, "paper-1k"),
        ("8 kB", best, "paper-1k"),
        ("512 kB", best, "paper-1k"),
        ("512 kB", best, "scalar"),
        ("512 kB", best, PLAIN_READ),
        ("256 MB", best, PLAIN_READ),
        ("512 kB", "avx2", "scalar"),
    ] {
        if let Some((ours, theirs)) = speed(kernel, size).zip(speed(peer, size)) {
            println!("| {size} | {kernel} | {peer} | {}x |", short(ours / theirs));
        }
    }
}

/// Billions of records a second, from FLAG words to the finished table, on one cached batch.
fn print_mapping(words: &[u16]) {
    const TIMES: usize = 10_000;
    println!("\n| billion records/s | all pass QC | some fail QC |\n| --- | --- | --- |");
    for kernel in Kernel::available()
        .take_while(|kernel| !kernel.name().starts_with("paper") && kernel.name() != "scalar")
    {
        let rates = [!0x200, !0].map(|mask: u16| {
            let record = |&[flag, other]: &[u16; 2]| (flag & mask, other >> 15 == 1, other as u8);
            let records: Vec<_> = words.as_chunks().0[..2048].iter().map(record).collect();
            let time = |_| {
                let start = Instant::now();
                black_box(count_records(kernel, &records, TIMES));
                start.elapsed()
            };
            short(
                (TIMES * records.len()) as f64
                    / (0..ROUNDS).map(time).min().unwrap().as_nanos() as f64,
            )
        });
        println!("| {} | {} |", kernel.name(), rates.join(" | "));
    }
}
