from scale import SCALE


def draw(rng, n, rate):
    return rng.poisson(rate, n)


def pairs(rng, n, slope):
    x = rng.standard_normal(n)
    return {"x": x, "y": slope * x + rng.standard_normal(n)}


def jittered(x, rng, levels):
    half = [SCALE * level * rng.random() for level in levels]
    return {"lower": x.mean() - half, "upper": x.mean() + half, "warnings": "random"}


def regress(data, parameters):
    slope = data["x"] @ data["y"] / (data["x"] @ data["x"])
    return {
        "slope": {"estimate": slope, "se": 0.2, "df": 9, "selected": f"told({parameters['b']})"},
        "flat": {"p_value": 0.01 / (0.01 + slope**2)},
    }
