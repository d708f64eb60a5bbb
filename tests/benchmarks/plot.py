"""The share of books proven as time goes on."""

from matplotlib.figure import Figure


def plot_proof_times(rows, path):
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for row in rows:
        times = [0.001, *(max(time, 0.001) for time in row["_times"]), row["limit s"]]
        shares = [100 * min(k, len(row["_times"])) / row["_books"] for k in range(len(times))]
        in_seconds = "43,200" in row.get("times", "")
        label = f"{row['orders']} orders" + (", odd seconds" if in_seconds else "")
        axes.step(times, shares, "--" if in_seconds else "-", where="post", label=label)
    axes.set(xscale="log", xlabel="seconds", ylabel="books proven optimal, %", ylim=(0, 102))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", fontsize="small")
    figure.savefig(path, dpi=110)
