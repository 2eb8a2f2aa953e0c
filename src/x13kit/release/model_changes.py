"""What a refit did to a model, in words."""

from x13kit.model.amendments import terms_of
from x13kit.model.frozen import FrozenModel, model_record
from x13kit.model.terms import Outlier
from x13kit.spec.values import as_list


def _filters(model: FrozenModel) -> tuple[str, str]:
    named = model_record(model).overrides.get("x11") or {}
    seasonal = " ".join(dict.fromkeys(map(str, as_list(named.get("seasonalma")))))
    return (
        seasonal.removeprefix("s")
        if seasonal[1:2].isdigit()
        else seasonal or model.seasonal_filter or "none",
        str(named.get("trendma") or model.trend_filter or "none"),
    )


def _facts(model: FrozenModel) -> dict[str, str]:
    seasonal, trend = _filters(model)
    stages = model_record(model).stages
    return {
        "The mode": model.mode,
        "The method": model.method,
        "The ARIMA model": str(model.arima),
        "The calendar stage's model": str(stages[0].arima) if stages[1:] else "",
        "The seasonal filter": seasonal,
        "The trend filter": trend,
    }


def model_changes(old: FrozenModel, new: FrozenModel) -> list[str]:
    before, after = _facts(old), _facts(new)
    said = [
        f"{what} went from {before[what]} to {now}."
        for what, now in after.items()
        if now and before[what] not in ("", now)
    ]
    was, now = (
        [
            name
            for name in terms_of(model_record(m), m.regressors)
            if name not in model_record(m).waiting
        ]
        for m in (old, new)
    )
    for kind, dated in (("Regressors", False), ("Outliers", True)):
        for verb, these, others in (("added", now, was), ("dropped", was, now)):
            if names := [
                str(n) for n in these if n not in others and isinstance(n, Outlier) == dated
            ]:
                said.append(f"{kind} {verb}: {', '.join(names)}.")
    return said
