"""gnuplot scripts for the three kinds of chart."""

import subprocess
from pathlib import Path

Points = list[tuple[int, float]]

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = "0072b2 e69f00 009e73 cc79a7 56b4e9 d55e00 000000 999999 f0e442".split()

# A greater ratio would squash the rest of a linear chart.
LINEAR_MAX = 5


def preamble(title: str) -> list[str]:
    return [
        "set terminal svg size 860,400 dynamic noenhanced font 'sans-serif,13' background 'white'",
        f'set title "{title}"',
        "set key outside right top reverse Left samplen 2",
        "set border 3 linecolor '#555555'",
        "set tics nomirror",
        "set grid ytics linetype 1 linecolor '#dddddd'",
        "set yrange [0:*]",
        *(f"set linetype {i} linecolor '#{colour}'" for i, colour in enumerate(COLOURS, 1)),
    ]


def bars(
    title: str, groups: list[str], data: dict[str, list[float | None]], unit: str | None
) -> str:
    script = preamble(title) + [
        f'set ylabel "{unit or "relative time"} (lower is better)"',
        "set style data histograms",
        "set style histogram clustered gap 1",
        "set style fill solid noborder",
        f"set xrange [-0.6:{len(groups) - 0.4}]",
        "set xtics scale 0",
        "set bmargin 4.5",
    ]
    values = [value for series in data.values() for value in series if value]
    if unit is None and max(values) > LINEAR_MAX:
        script += ["set logscale y 2", f"set yrange [{min(*values, 1) / 2}:*]", "set format y '%g'"]
    script.append("$data << END")
    for i, group in enumerate(groups):
        label = group.replace(" ", "\\n").replace("-", "-\\n")
        script.append(" ".join([f'"{label}"', *(str(v[i] or "NaN") for v in data.values())]))
    plots = [f'$data using {i}:xtic(1) title "{name}"' for i, name in enumerate(data, 2)]
    if unit is None:
        plots.append("1 with lines notitle linecolor 'black' dashtype 2")
    return "\n".join([*script, "END", "plot " + ", ".join(plots)])


def lines(title: str, unit: str, data: dict[str, Points], log: bool) -> str:
    sizes = [x for points in data.values() for x, _ in points]
    script = preamble(title) + [
        f'set ylabel "{unit} (lower is better)"',
        'set xlabel "keys"',
        "set logscale x",
        "set format x '%.0s%c'",
        f"set xrange [{min(sizes) / 1.1}:{max(sizes) * 1.1}]",
    ]
    if log:
        script += ["set yrange [*:*]", "set logscale y 2"]
    return curves(script, data)


def timeline(title: str, steps: str, data: dict[str, Points]) -> str:
    script = preamble(title) + [
        'set ylabel "megabytes (lower is better)"',
        f'set xlabel "{steps}"',
        "set format x '%.1s%c'",
    ]
    return curves(script, {name: [(x, y / 1e6) for x, y in line] for name, line in data.items()})


def curves(script: list[str], data: dict[str, Points]) -> str:
    plots = []
    for i, (name, points) in enumerate(data.items()):
        script += [f"$data{i} << END", *(f"{x} {y}" for x, y in points), "END"]
        plots.append(
            f'$data{i} with linespoints linewidth 2 pointtype 7 pointsize 0.4 title "{name}"'
        )
    return "\n".join([*script, "plot " + ", ".join(plots)])


def render(script: str, path: Path) -> None:
    drawn = subprocess.run(["gnuplot"], input=script.encode(), stdout=subprocess.PIPE, check=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(drawn.stdout)
