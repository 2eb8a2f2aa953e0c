"""The model that X-13 ended with: as a `Stage` for each run, and as a `FrozenModel`."""

import re
from collections.abc import Collection
from dataclasses import replace

from x13kit.engine.run import Run, period_of, raw_table
from x13kit.engine.udg import read_number
from x13kit.errors import InputError
from x13kit.model import overrides as settings
from x13kit.model.frozen import FrozenModel, ModelRecord, model_record
from x13kit.model.options import Options
from x13kit.model.stage import OUTLIER_TYPES, Coefficient, Stage
from x13kit.model.terms import USER_KEY, outlier_name, read_outlier
from x13kit.results.estimates import estimates
from x13kit.spec.document import Spec, keyword
from x13kit.spec.values import as_list


def chooses_variables(spec: Spec) -> bool:
    """Whether X-13 may add or drop variables other than outliers."""
    tests = {"aictest", "chi2test"} & {*spec.get("regression", ())}
    return bool(
        tests or {"automdl", "pickmdl"} & {*spec} or "removeconstant" in spec.get("estimate", ())
    )


def arima_of(run: Run) -> str | None:
    if "arima" in run.spec:
        return str(run.spec["arima"].get("model", "(0 0 0)"))
    return run.udg.text("arimamdl") or None


def transform_of(run: Run) -> str:
    asked = keyword(run.spec, "transform", "function")
    if asked == "auto":
        return "log" if run.udg.text("aictrans").startswith("Log") else "none"
    return asked


def as_found(run: Run) -> Stage:
    """The model that ``run`` ended with, with nothing left for X-13 to choose."""
    period = period_of(run)
    rows = [row for row in estimates(run, period) if not row.is_missing_value]
    if chooses_variables(run.spec):
        saved = raw_table(run, "mdl")
        if saved is None:
            raise InputError("This run did not save its model. Run it with save=['mdl'].")
        listed = re.search(r"variables=\((.*?)\)", saved.decode("latin-1"), re.DOTALL)
        names = listed[1].split() if listed else []
    else:
        names = [*map(str, as_list(run.spec.get("regression", {}).get("variables")))]
        names += [row.variable for row in rows if row.is_found]
    dated = {name: read_outlier(name, period) for name in names}
    outliers = sorted(filter(None, dated.values()), key=lambda outlier: outlier.start)
    variables = [name.lower() for name, outlier in dated.items() if not outlier]
    variables += [outlier_name(outlier, period) for outlier in outliers]
    arma = estimates(run, period, "arima")
    ar, ma = (
        tuple(
            Coefficient(f"{r.group} {r.key}", r.value, r.fixed) for r in arma if r.group[:2] == kind
        )
        for kind in ("AR", "MA")
    )
    # X-13 takes b= in the order of its regression matrix, which has outliers by date and the
    # user's columns last. `run_stage` checks that each value arrived.
    place = {name: at for at, name in enumerate(variables) if read_outlier(name, period)}
    rows.sort(key=lambda row: (row.key.startswith(USER_KEY), place.get(row.key, -1)))
    critical = [
        read_number((run.udg.text(f"{kind}crit") or "-").split()[0]) for kind in OUTLIER_TYPES
    ]
    return Stage(
        transform_of(run),
        arima_of(run),
        tuple(variables),
        tuple(row.variable for row in rows if row.key.startswith(USER_KEY)),
        critical=tuple(critical) if any(critical) else (),
        ar=ar,
        ma=ma,
        b=tuple(Coefficient(row.key, row.value, row.fixed) for row in rows),
    )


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
            model_record(earlier).outlier_types,
        )
        for at, (stage, before) in enumerate(
            zip(stages, model_record(earlier).stages, strict=True)
        ):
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
        ModelRecord(
            period_of(last),
            tuple(stages),
            types or OUTLIER_TYPES,
            kept,
            dict(options.files),
            dict(options.templates),
        ),
    )
