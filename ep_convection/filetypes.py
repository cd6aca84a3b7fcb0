"""Recognising a file that was given in the place of another, so that the message can say what it is."""

import re
from pathlib import Path

from .errors import InputError, flag

MODEL, WEATHER = "an EnergyPlus model", "a weather file"
_BESIDE = "Give the .epw file that came with it after {weather}, and the model first."
_TRANSLATE = "Translate it to an IDF first, with OpenStudio for example."
_GIVE_MODEL = "Give the model that it belongs to."

#: What the start of a file can show it to be, and what to do with such a file.
_BY_CONTENT = (
    (rb'"?LOCATION"?[,;].*\n"?DESIGN CONDITIONS', WEATHER, "Give it after {weather}, and the model first."),
    (rb"Statistics for ", "a weather file's statistics", _BESIDE),
    (rb"PK\x03\x04|\x1f\x8b", "a compressed archive", "Unpack it, and give the file that is inside."),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with 'git lfs pull'."),
    (rb"Program Version[,:]|SQLite format 3", "an output file of EnergyPlus", _GIVE_MODEL),
    (rb"<!DOCTYPE html|<html", "a web page", "If it is a download, fetch the raw file instead."),
    (rb"(?:<\?xml[^>]*>\s*)?<gbXML", "a gbXML model", _TRANSLATE),
    (rb"ISO-10303-21", "an IFC model", _TRANSLATE),
    (rb"OS:Version,", "an OpenStudio model", "End its name in .osm, and give it as the model."),
)
_AS_MODEL = "Give it first, and a weather (.epw) file after {weather}."
#: The same by the suffix, for files whose start shows nothing.
_BY_SUFFIX = {
    ".idf": (MODEL, _AS_MODEL),
    ".epjson": (MODEL, _AS_MODEL),
    ".ddy": ("a list of design days", f"Copy those that you need into the model. {_BESIDE}"),
    ".idd": ("EnergyPlus's data dictionary", "Give an .idf or .epJSON model."),
    ".toml": ("a TOML file", "Give a config file after {config}, and the model first."),
    ".py": ("a Python file", "Give your correlations after {laws}, and the model first."),
}


def refuse_other_type(path: Path, data: bytes, wanted: str) -> None:
    """Raise `InputError` if a file is plainly something other than `wanted`: `MODEL` or `WEATHER`."""
    # Without its zeros, the ASCII text of a UTF-16 file reads as any other.
    start = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").replace(b"\r", b"\n")
    start = start.replace(b"\n\n", b"\n")
    matches = ((kind, fix) for pattern, kind, fix in _BY_CONTENT if re.match(pattern, start, re.IGNORECASE))
    kind, fix = next(matches, _BY_SUFFIX.get(path.suffix.lower(), (wanted, "")))
    if kind != wanted:
        fix = fix.format(weather=flag("-w"), config=flag("--config"), laws=flag("--correlations"))
        raise InputError(f"{path}: this is {kind}, not {wanted}. {fix}")
