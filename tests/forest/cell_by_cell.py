"""The automaton one cell at a time, written from the paper's equations. The tests and the benchmark compare with it."""

import math
from collections import Counter


def foliage(stand, t, v, cells):
    if stand.foliage:
        return stand.foliage[t]
    felled = [h for h in stand.harvests if h < t]
    age = t - max(felled) - 1 if felled else stand.age + t
    seedlings = 1 / cells if v["seedling_leaf"] == "stand" and felled else 1
    return seedlings if age < 3 else v["mature_foliage"] * (1 - math.exp(-v["tree_growth"] * age)) ** 3


def leaving(n, k, v):
    crowding = n / k if k > 0 else 0
    if crowding <= v["crowded"]:
        return v["leaving_min"]
    if crowding >= v["packed"]:
        return v["leaving_max"]
    slope = (v["leaving_max"] - v["leaving_min"]) / (v["packed"] - v["crowded"])
    return v["leaving_min"] + slope * (crowding - v["crowded"])


def move(density, share, attraction, neighbours):
    after = [0.0] * len(density)
    for i, around in enumerate(neighbours):
        total = sum([attraction[j] for j in around])
        movers = density[i] * share[i] if total >= 1e-150 else 0
        after[i] += density[i] - movers
        if movers:
            for j in around:
                after[j] += movers * (attraction[j] / total)
    return after


def releases(N, K, v, adjacent):
    cells = range(len(N))
    due = {i for i in cells if K[i] >= 1 and N[i] >= 1 and N[i] >= v["threshold"] * K[i]}
    if v["placement"] == "front":
        due = {i for i in due if any(K[j] >= 1 and j not in due for j in adjacent[i])}
    X, left = [0.0] * len(N), v["budget"]
    equals = {}
    for i in due:
        equals.setdefault(float(f"{N[i] / K[i]:.7g}"), []).append(i)
    for _, group in sorted(equals.items(), reverse=True):
        for i in group:
            X[i] = min(v["dose"], left / len(group))
        left = max(left - v["dose"] * len(group), 0)
    return X


def run(scenario):
    """For each period, the pests, parasitoids, capacity and releases of every cell, row after row."""
    v, (rows, columns) = scenario.values, scenario.stand_map.shape

    def moore(radius):
        return [
            [
                i * columns + j
                for i in range(max(y - radius, 0), min(y + radius + 1, rows))
                for j in range(max(x - radius, 0), min(x + radius + 1, columns))
                if (i, j) != (y, x)
            ]
            for y in range(rows)
            for x in range(columns)
        ]

    neighbours = moore(v["radius"])
    adjacent = neighbours if v["radius"] == 1 else moore(1)
    stands = [None, *scenario.stands.values()]
    stand = [stands[number] for number in scenario.stand_map.ravel().tolist()]
    sizes = Counter(scenario.stand_map.ravel().tolist())
    area = [sizes[number] for number in scenario.stand_map.ravel().tolist()]
    cells, D = range(rows * columns), v["consumption"]
    N = scenario.pests.ravel().tolist()
    P, X, unrecovered = ([0.0] * len(N) for _ in range(3))
    history = []
    for t in range(v["periods"] + 1):
        K = [
            max((foliage(stand[i], t, v, area[i]) + D * unrecovered[i]) / D, 0) if stand[i] else 0
            for i in cells
        ]
        history.append((N, P, K, X))
        if t == v["periods"]:
            break
        young, emerged = [], []
        for i in cells:
            growth = math.exp(v["r"] * (1 - N[i] / K[i])) if K[i] > 0 else 0
            young.append(N[i] * growth * math.exp(-v["a"] * P[i]))
            emerged.append(N[i] * -math.expm1(-v["a"] * P[i]))
            felled = stand[i] and t in stand[i].harvests
            unrecovered[i] = 0 if felled else unrecovered[i] + N[i] * (v["recovery"] - 1)
        X = releases(N, K, v, adjacent) if t + 1 >= v["first_release"] else [0.0] * len(N)
        N = move(young, [leaving(young[i], K[i], v) for i in cells], K, neighbours)
        P = move(emerged, [v["parasitoid_leaving"]] * len(N), N, neighbours)
        N = [n if n >= v["extinct_below"] else 0 for n in N]
        P = [(p if p >= v["extinct_below"] else 0) + x for p, x in zip(P, X, strict=True)]
    return history
