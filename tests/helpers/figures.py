"""Small tables to draw, and ways to look into the figures."""

import io
import json

import numpy as np

from wattcli.writers.plot import draw, save


def row(start=0, theta=0.01, *, length=100, chrom="chr1", population="all", **more):
    sites, se = (0, None) if theta is None else (length // 2, 0.001)
    place = {"chrom": chrom, "start": start, "end": start + length, "name": ".", "population": population}
    return place | {"n_sites": sites, "theta_w": theta, "theta_mcle": theta, "se": se} | more


def windows(thetas, step=100, **more):
    return [row(i * step, theta, **more) for i, theta in enumerate(thetas)]


def tsv(rows):
    lines = [rows[0].keys(), *(("NA" if x is None else str(x) for x in row.values()) for row in rows)]
    return "".join("\t".join(line) + "\n" for line in lines)


def depth(r, snps, denominator, false_snps=0):
    counts = {"n_sites": 1000, "n_snps": snps, "false_snps": false_snps, "denominator": denominator}
    return {"min_depth": r, "max_depth": r} | counts


def summary(by_depth, depths=(4,), data="reads", max_depth=None):
    samples = [{"name": f"${i}$", "population": "_p", "data": data, "mean_depth": d} for i, d in enumerate(depths)]
    populations = [{"name": "_p", "max_depth": max_depth, "by_depth": by_depth}]
    error_rate = {"value": 0.001, "source": "estimated"}
    return json.dumps({"version": "1", "error_rate": error_rate, "samples": samples, "populations": populations})


def drawn(folder, *contents, **options):
    """The figure of files with these contents, which are called input, input1, input2 and so on."""
    paths = [folder / f"input{number or ''}" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return draw(*map(str, paths), **options)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def named_points(axes):
    return {text.get_text(): text.xy for text in axes.texts if hasattr(text, "xy")}


def mark(axes, label):
    return next(artist for artist in axes.get_children() if artist.get_label() == label)


def y_range(collection):
    y = np.concatenate([path.vertices[:, 1] for path in collection.get_paths()])
    return y.min(), y.max()


def tick_names(axes):
    return [label.get_text() for label in axes.get_xticklabels()]


def image(figure, image_format):
    target = io.BytesIO()
    save(figure, target, image_format)
    return target.getvalue()
