"""Chaos against sampling, on the built-in example. Run `python -m benchmarks.ranking`."""

from studies import assess, rank


def main() -> None:
    chaos, sampling = rank(), rank(method="sampling")
    difference = (chaos.indices - sampling.indices)[["first", "total"]].abs().max(axis=None)
    print(f"Indices by chaos and by sampling differ by at most {difference:.4f} (target 0.02)")
    print(f"  from {chaos.runs:,} and {sampling.runs:,} runs (target: a twentieth)")
    expanded, sampled = assess(method="pce"), assess(samples=16_384)
    print(
        f"POF by chaos {expanded.pof:.4g}, by sampling {sampled.pof:.4g}: "
        f"{100 * abs(expanded.pof / sampled.pof - 1):.1f} % apart (target 5)"
    )
    print(f"  from {expanded.runs:,} and {sampled.runs:,} runs (target: a twentieth)")


if __name__ == "__main__":
    main()
