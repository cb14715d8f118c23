"""Coefficients at one scale, as a WCxf file."""

import json
from collections.abc import Iterator, Mapping, Sequence

from uvpole.formats.documents.warnings import warning_data
from uvpole.theory.model.exchange import WcxfTable


def wcxf_document(
    table: WcxfTable, scale: float, values: Mapping[str, complex], warnings: Sequence[str], *, as_yaml: bool
) -> Iterator[str]:
    data: dict[str, object] = {"eft": table.eft, "basis": table.basis, "scale": scale}
    data |= {"metadata": warning_data(list(warnings))} if warnings else {}
    data["values"] = {key: {"Re": x.real, "Im": x.imag} if x.imag else x.real for key, x in values.items()}
    if not as_yaml:
        return iter([json.dumps(data, indent=2) + "\n"])
    import yaml

    return iter([yaml.safe_dump(data, sort_keys=False)])
