def draw(rng, n, rate):
    return rng.poisson(rate, n)


def naive(x, inflate):
    return inflate * x.std() / len(x) ** 0.5
