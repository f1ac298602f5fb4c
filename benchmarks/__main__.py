"""Print a Markdown table for each group. The exit status is 1 if a target is missed."""

import argparse
import importlib
import sys

GROUPS = (
    "solver",
    "scale",
    "sensors",
    "wide",
    "widest",
    "proofs",
    "hard_cases",
    "quality",
    "families",
    "totals",
    "links",
    "studies",
    "readings",
    "placing",
)


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/run.sh", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)}; or all")
    groups = parser.parse_args().groups or GROUPS
    for unknown in sorted(set(groups) - set(GROUPS)):
        parser.error(f"there is no group '{unknown}'; choose from {', '.join(GROUPS)}")
    missed = 0
    for group in groups:
        print(f"\n### {group}\n\n| Work | Beside | Target | Measured |\n|---|---|---|---|")
        for row in importlib.import_module(f"benchmarks.{group}").measure():
            measured = row.measured + ("" if row.met else " **missed**")
            print(f"| {row.work} | {row.beside} | {row.target} | {measured} |", flush=True)
            missed += not row.met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
