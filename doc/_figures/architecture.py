"""The flow of data through the package."""

from itertools import pairwise

import matplotlib.pyplot as plt

places = {
    "X, y": (0, 2),
    "Record": (1, 2),
    "Sample": (2, 2),
    "Likelihood": (3, 2),
    "Prior": (4, 2),
    "Joint": (3.5, 1),
    "Tail": (2.4, 1),
    "Quantity": (1.3, 1),
    "Fit": (0.2, 1),
    "Estimators": (0.2, 0),
    "Plots, checks, robustness, batches": (2.4, 0),
}
flow = ["X, y", "Record", "Sample", "Likelihood", "Joint", "Tail", "Quantity", "Fit", "Estimators"]
arrows = [*pairwise(flow), ("Prior", "Joint"), ("Fit", list(places)[-1])]

_, ax = plt.subplots(figsize=(6.4, 2.4))
style = {"boxstyle": "round,pad=0.5", "facecolor": "#e8f1f8", "edgecolor": "C0"}
boxes = {
    name: ax.text(*place, name, ha="center", va="center", bbox=style).get_bbox_patch()
    for name, place in places.items()
}
for start, end in arrows:
    line = {"arrowstyle": "->", "patchA": boxes[start], "patchB": boxes[end]}
    ax.annotate("", places[end], places[start], arrowprops=line, zorder=4)
ax.set(xlim=(-0.4, 4.4), ylim=(-0.3, 2.3))
ax.axis("off")
