"""From the runs of an adjustment to its `FrozenModel`."""

from collections.abc import Collection
from dataclasses import replace

from x13kit.adjustment import overrides as settings
from x13kit.adjustment.frozen import FrozenModel
from x13kit.adjustment.options import Options
from x13kit.adjustment.stage import OUTLIER_TYPES, as_found
from x13kit.engine.run import Run, period_of
from x13kit.spec.values import as_list


def freeze_runs(
    runs: tuple[Run, ...], options: Options, mode: str, estimated_jointly: Collection[str]
) -> FrozenModel:
    """A model that re-estimates its coefficients and looks for no outliers."""
    last, earlier = runs[-1], options.model
    stages = [as_found(run) for run in runs]
    # Stage 1 holds joint estimates as fixed values, but they are free in the model.
    free = tuple(c._replace(fixed=c.fixed and c.key not in estimated_jointly) for c in stages[0].b)
    stages[0] = replace(stages[0], b=free)
    kept = settings.settled(options.overrides)
    for block, name in (("series", "modelspan"), ("seats", "noadmiss")):
        if name in last.spec.get(block, ()):
            kept = settings.merged(kept, {block: {name: last.spec[block][name]}})
    if options.span:
        kept = settings.merged(kept, {"series": {"span": options.span}})
    if "x11" in last.spec and "sigmalim" not in last.spec["x11"]:
        kept = settings.merged(kept, {"x11": {"sigmalim": last.udg["siglim"]}})
    searched = [str(kind).lower() for kind in as_list(last.spec.get("outlier", {}).get("types"))]
    types = tuple(kind for kind in OUTLIER_TYPES if kind in searched) or options.outliers
    seasonal, trend = last.udg.text("sfmsr") or None, last.udg.get("finaltrendma")
    if earlier:  # what was frozen before stays, though this run no longer shows it
        seasonal, trend, types = (
            earlier.seasonal_filter,
            earlier.trend_filter,
            earlier._outlier_types,
        )
        for at, (stage, before) in enumerate(zip(stages, earlier._stages, strict=True)):
            held = {c.key for c in before.ar + before.ma + before.b if c.fixed}
            ar, ma, b = (
                tuple(c._replace(fixed=c.key in held) for c in group)
                for group in (stage.ar, stage.ma, stage.b)
            )
            stages[at] = replace(stage, critical=before.critical, ar=ar, ma=ma, b=b)
    return FrozenModel(
        mode,
        options.method,
        options.estimator,
        options.regressors,
        seasonal,
        trend,
        False,
        False,
        period_of(last),
        tuple(stages),
        types or OUTLIER_TYPES,
        kept,
        dict(options.files),
        dict(options.templates),
    )
