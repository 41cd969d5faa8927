"""Prints a SAM file of simulated long reads, for the manual. The argument is their mean length."""

import random
import sys

GENOME_LENGTH = 60_000
DEPTH = 14


def record(dice: random.Random, genome: str, number: int, start: int, end: int) -> str:
    """Returns a read without errors, whose quality changes every hundred bases."""
    bases = genome[start:end]
    qualities = "".join(dice.choice("+2777<<<") * 100 for _ in range(0, len(bases), 100))
    fields = [
        f"read{number}",
        dice.choice([0, 16]),
        "chr21",
        start + 1,
        60,
        f"{len(bases)}M",
        "*",
        0,
        0,
    ]
    return "\t".join(map(str, [*fields, bases, qualities[: len(bases)], "NM:i:0"]))


def main() -> None:
    mean_length = int(sys.argv[1])
    dice = random.Random(mean_length)
    # A genome that repeats itself keeps the files small.
    genome = "".join(dice.choices("ACGT", k=200)) * (GENOME_LENGTH // 200)
    print(f"@SQ\tSN:chr21\tLN:{GENOME_LENGTH}")
    for number in range(DEPTH * (GENOME_LENGTH + mean_length) // mean_length):
        start = dice.randrange(-mean_length, GENOME_LENGTH)
        end = start + round(mean_length * dice.uniform(0.5, 1.5))
        if end > 0:
            print(record(dice, genome, number, max(start, 0), end))


if __name__ == "__main__":
    main()
