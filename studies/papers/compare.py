"""Set the five papers' tables beside their equations and relopt's sound values."""

import argparse
from collections.abc import Mapping

import aggarwal_2014
import ibrahim_2025
import lawan_2025
import pandas as pd
import raghav_2023
import sanusi_2023
from comparison import Comparison

PAPERS = {paper.PROBLEM: paper for paper in (aggarwal_2014, ibrahim_2025, sanusi_2023, raghav_2023, lawan_2025)}


def table_text(comparison: Comparison) -> str:
    cells = comparison.cells.fillna({"printed": ""})
    cells[""] = ["differs" if missed else "" for missed in cells.index.isin(comparison.misses.index)]
    return cells.to_string(float_format="{:.6f}".format, na_rep="")


def summary(comparisons: Mapping[str, Comparison]) -> pd.DataFrame:
    """For each printed table: the cells that its equations give to the last digit, and the largest gaps."""
    rows = {
        title: {
            "reproduced": f"{len(one.gaps) - len(one.misses)}/{len(one.gaps)}",
            "largest gap to equations": one.gaps.abs().max(),
            "largest gap to sound": one.gaps_to_sound.abs().max(),
        }
        for title, one in comparisons.items()
        if len(one.gaps)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", choices=PAPERS, help="one paper, by its bundled problem (default: all)")
    parser.add_argument("--summary", action="store_true", help="print only the largest gaps")
    arguments = parser.parse_args()
    papers = [PAPERS[arguments.name]] if arguments.name else PAPERS.values()
    found = {paper: paper.comparisons() for paper in papers}
    if not arguments.summary:
        for paper, comparisons in found.items():
            print(f"# {paper.__doc__}\n")
            for title, comparison in comparisons.items():
                print(f"## {title}\n{comparison.note}\n\n{table_text(comparison)}\n")
    print("# Summary\nA cell is reproduced when the equations come within one unit of its last printed digit.")
    for paper, comparisons in found.items():
        print(f"\n{paper.__doc__}\n{summary(comparisons).to_string(float_format='{:.1e}'.format, na_rep='')}")


if __name__ == "__main__":
    main()
