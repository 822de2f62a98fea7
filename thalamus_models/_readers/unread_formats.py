"""Well-known formats that are not read here, so that an error can name them and the way in."""

from pathlib import Path

from thalamus_base import InputError
from thalamus_models._readers.files import reading

_THROUGH_NEO = {
    **dict.fromkeys((".ncs", ".nse", ".nst", ".ntt"), "Neuralynx"),
    **dict.fromkeys((".ns1", ".ns2", ".ns3", ".ns4", ".ns5", ".ns6"), "Blackrock"),
    ".nev": "Blackrock or Neuralynx",
    **dict.fromkeys((".rhd", ".rhs"), "Intan"),
    **dict.fromkeys((".continuous", ".spikes", ".oebin"), "Open Ephys"),
    **dict.fromkeys((".tsq", ".tev", ".sev"), "Tucker-Davis"),
    **dict.fromkeys((".ibw", ".pxp"), "Igor Pro"),
    **dict.fromkeys((".axgd", ".axgx"), "AxoGraph"),
    ".wcp": "WinWCP",
}
_TABLES = {".parquet": "Parquet", ".feather": "Feather", ".xlsx": "Excel", ".xls": "Excel", ".ods": "OpenDocument"}


def refuse_unread_format(path: Path) -> None:
    """Refuse a binary file whose ending is that of such a format. Text is read whatever its ending."""
    ending = path.suffix.lower()
    if ending not in _THROUGH_NEO | _TABLES:
        return
    with reading(path, "a file"), path.open("rb") as file:
        start = file.read(65_536)
    if b"\0" not in start or start.startswith((b"\xff\xfe", b"\xfe\xff")):  # the marks of UTF-16
        return
    if ending in _TABLES:
        raise InputError(
            f"{path} is in the {_TABLES[ending]} format, which is not read here. Save the table as CSV, or a column "
            "as a .npy array."
        )
    raise _for_neo(path, _THROUGH_NEO[ending])


def refuse_unread_folder(path: Path) -> None:
    """Refuse the folder of a recording in such a format."""
    with reading(path, "a folder"):
        endings = {file.suffix.lower() for file in path.iterdir()} if path.is_dir() else set()
    if known := sorted(endings & _THROUGH_NEO.keys()):
        raise _for_neo(path, _THROUGH_NEO[known[0]])


def _for_neo(path: Path, system: str) -> InputError:
    return InputError(
        f"{path} is in the {system} format, which is not read here. Open it with Neo, as in "
        "neo.io.get_io(path).read_block(): read_spikes takes that block, and fit and posterior take one channel of an "
        "AnalogSignal. Or convert it to NWB, or to a .npy array."
    )
