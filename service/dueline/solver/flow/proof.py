"""The plan of the proof: ever finer tables and ever wider sweeps, until one gives up no node."""

import numpy as np

from dueline.solver.compiling import Floats
from dueline.solver.dilation import Ascent
from dueline.solver.flow.capacity import capacity_bound
from dueline.solver.flow.orders import Orders
from dueline.solver.flow.pricing import *
from dueline.solver.flow.sweep import Sweep
from dueline.solver.flow.dispatch import dispatch_rules
from dueline.solver.flow.table import empty_table, new_table
from dueline.solver.standing import Standing, Steps
import os, time
E=lambda k,d: float(os.environ.get(k,d))

def prove(orders, standing, budget):
    t=time.perf_counter()
    def log(x):
        if os.environ.get("LOG"): print(f" |{x} {time.perf_counter()-t:.2f} {100*standing.lower_bound/standing.cost:.2f}", end="")
    count = len(orders.due)
    yield from dispatch_rules(orders, standing)
    if count <= 300: yield from Sweep(orders, standing, empty_table(count), budget.memory_bytes).run(int(E("W0",30)))
    shares = yield from capacity_bound(orders, standing)
    log("cap")
    if count > 300: return
    size = (orders.m1 + orders.m2) / (orders.m1 + orders.m2).mean()
    ascent = Ascent(shares * E("INIT",1), size**E("SC",1) * E("H",.3) * standing.cost / count)
    grid = max(int(max(orders.m1.mean(), orders.m2.mean()) / E("RES",8)), 1)
    small = sketch(orders, grid)
    table = new_table(small, 1, standing.cost)
    steps = int(E("IT",3) * count) + 20
    yield from climb(small, table, ascent, steps, None)
    log(f"sk{ascent.best_value/standing.cost:.3f}")
    effort = steps * fill_work(count, *table.least.shape)
    grid = 0
    while True:
        finer = finest_grid(orders, effort // int(E("FI",4)), budget.memory_bytes // 3)
        if finer != grid:
            grid = finer
            ascent.restart(E("ST",1))
        table = new_table(orders, grid, standing.cost)
        yield from climb(orders, table, ascent, min(effort // fill_work(count, *table.least.shape), 4*count), standing)
        best = ascent.best_point
        while not (yield from fill(orders, table, best)):
            best = best / 2
        log(f"g{grid}")
        width = int(effort * E("WF",1)) // (count * count * 40) + 10
        yield from Sweep(orders, standing, table, budget.memory_bytes - table.least.nbytes).run(width)
        log(f"w{width}")
        effort *= int(E("EG",3))


class Proof:
    def __init__(self, orders, clock): self.o, self.c = orders, clock
    def run(self, standing): return prove(self.o, standing, self.c.budget)
