"""Coverage and width, from the table that ``benchmarks/study_calibration.py`` writes."""

import matplotlib.pyplot as plt
import pandas as pd

table = pd.read_csv("calibration.csv")
sizes = table["exceedances"].unique()
markers = {"Bayes": "o-", "Profile": "s--", "Bootstrap": "^:"}
panels = [
    ("level", "coverage", "Level: coverage (%)"),
    ("shape", "coverage", "Shape: coverage (%)"),
    ("level", "width", "Level: width / excess"),
]

figure, axes = plt.subplots(len(panels), len(sizes), figsize=(8, 6.5), sharex=True, sharey="row")
for row, (quantity, column, label) in zip(axes, panels, strict=True):
    row[0].set(ylabel=label, yscale="log" if column == "width" else "linear")
    for ax, size in zip(row, sizes, strict=True):
        cell = table[(table["exceedances"] == size) & (table["quantity"] == quantity)]
        for method, marker in markers.items():
            ax.plot(
                "shape", column, marker, data=cell[cell["method"] == method], label=method, ms=4
            )
        if column == "coverage":
            ax.axhline(90, color="0.5", linewidth=0.8, zorder=0)
for top, bottom, size in zip(axes[0], axes[-1], sizes, strict=True):
    top.set_title(f"{size} exceedances", fontsize="medium")
    bottom.set_xlabel("True shape")
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
