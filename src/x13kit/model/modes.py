"""The modes of decomposition, in X-13's terms."""

# For each mode: the transform of its (first) stage, and X-11's mode.
MODES = {
    "auto": ("auto", ""),
    "best": ("auto", ""),
    "additive": ("none", "add"),
    "multiplicative": ("log", "mult"),
    "log-additive": ("log", "logadd"),
    "pseudo-additive": ("log", "pseudoadd"),
    "mixed": ("log", "add"),
}
# These leave the mode to be chosen. A fit never reports one of them as its mode.
AUTOMATIC_MODES = ("auto", "best")
TWO_STAGE_MODES = ("mixed", "pseudo-additive")
