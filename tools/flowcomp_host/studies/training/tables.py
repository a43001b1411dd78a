"""The trained models' records, for people."""

from flowcomp_host.report.table import Table
from flowcomp_host.units.figures import figure
from surrogate_train.cost import duration
from surrogate_train.records import GeneralRecord, Record, Score, SiteRecord

_COST_HEADINGS = ("Operations\na cycle", "Time\npaper", "Time\nRP2040")
_SET_TITLES = {
    "table_9": "the paper's domain (Table 9)",
    "figure_13": "the paper's Fig. 13",
    "any_plate": "any plate",
    "any_gas": "any plate and gas",
    "corners": "the most extreme gases",
    "given_gases": "the given gases",
}


def _cost_cells(record: Record) -> list[str]:
    cycle = record["cycle"]
    return [
        str(record["size"]),
        str(sum(cycle["operations"].values())),
        *map(duration, cycle["time_us"].values()),
    ]


def _error_cells(score: Score) -> list[str]:
    return [
        figure(error, 3)
        for error in (score.get("worst_ppm"), score.get("rms_ppm"), score.get("rrse_percent"))
    ]


def general_tables(records: dict[str, GeneralRecord]) -> list[Table]:
    costs = [[name, *_cost_cells(record), record["checksum"]] for name, record in records.items()]
    scored = {name: record["errors"] for name, record in records.items()}
    first = next(iter(records.values()))
    scored["the paper's MLP"] = first["papers_mlp"]
    titles = _SET_TITLES if first["papers_mlp"] else _SET_TITLES | {"table_9": "the envelope, evenly"}
    rows = [
        [title, name, *_error_cells(by_set[key])]
        for key, title in titles.items()
        for name, by_set in scored.items()
        if key in by_set
    ]
    note = ""
    if "given_gases" in first["errors"]:
        note = (
            "{inside} of the {gases} given gases lie inside the envelope, and "
            "{in_table_7_and_inside} of the {in_table_7} that fit the paper's Table 7."
        ).format(**first["errors"]["given_gases"])
    headings = ("Test set", "Model", "Worst\nppm", "RMS\nppm", "RRSE\n%")
    return [
        Table("Models", ("Model", "Nodes", *_COST_HEADINGS, "Checksum"), costs),
        Table("Flow error of the emitted code in float32", headings, rows, (0, 1), note=note),
    ]


def site_tables(records: dict[str, SiteRecord]) -> list[Table]:
    rows = [
        [
            name,
            record["reference"]["equation"],
            *_cost_cells(record),
            *_error_cells(record["errors"])[:2],
            record["checksum"],
        ]
        for name, record in records.items()
    ]
    headings = ("Run", "From", "Terms", *_COST_HEADINGS, "Worst\nppm", "RMS\nppm", "Checksum")
    return [Table("Site models, and the firmware's flow error with them", headings, rows, (0, 1))]
