"""The columns of a stats table that tell experiments apart. Rows that differ in one never mix."""

LABEL_COLUMNS = (
    "sweep",
    "decoder",
    "protocol",
    "engine",
    "model_version",
    "decoder_version",
    "group",
)
