"""The names of what a summary measures."""

from .study import Study

# The summary's measures, and how a table shows each. Rates are stored from 0 to 1.
RATES = ("coverage", "coverage_of_completed", "rejection", "at_bound", "unconverged", "published")
COUNTS = ("replications", "failures")
RATIOS = ("efficiency", "relative_length", "published_z")
AMOUNTS = ("mean_length", "median_length", "true_mean", "lrv_true", "lrv_bias", "lrv_rmse")
WITH_MCSE = ("coverage", "rejection", "mean_length", "lrv_bias", "lrv_rmse")


def power_column(shift: float) -> str:
    return f"power_{shift:g}"


def measure_names(study: Study) -> list[str]:
    power = [power_column(shift) for shift in study.power_shifts]
    names = [*RATES, *power, *COUNTS, *RATIOS, *AMOUNTS]
    names += [f"{name}_mcse" for name in (*WITH_MCSE, *power)]
    return [name for name in names if study.published or not name.startswith("published")]
