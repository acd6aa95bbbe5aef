"""Where NHANES files are: in a local folder, or else at the CDC."""

import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from skaccel._core.files import PathLike
from skaccel._core.params import BOOLEAN, NONE, Rule, integer
from skaccel.datasets._download import Check, download
from skaccel.io._cohort import read_table
from skaccel.io._detect import identify
from skaccel.io._formats.format import File
from skaccel.io._formats.xport import LIBRARY, RECORD, XPORT, read_xpt

FIRST_YEARS = {"C": 2003, "D": 2005, "G": 2011, "H": 2013}
_TABLE_HOST = "https://wwwn.cdc.gov"
_LARGE_FILE_HOST = "https://ftp.cdc.gov"
_TABLE_ENDINGS = (".xpt", ".zip", ".parquet", ".csv", ".csv.xz", ".csv.gz", ".csv.bz2", ".xpt.gz")
_BZIP2_END = 0x177245385090
_ADDRESS = Rule(
    "an address that starts with http:// or https://",
    lambda value: isinstance(value, str) and value.startswith(("http://", "https://")),
)


@dataclass(frozen=True)
class Store:
    """A folder of the CDC's files, which fetches those that it lacks."""

    data_home: PathLike | None
    base_url: str | None
    download_if_missing: bool
    n_retries: int
    verbose: bool

    def __post_init__(self) -> None:
        (_ADDRESS | NONE).check("base_url", self.base_url)
        BOOLEAN.check("download_if_missing", self.download_if_missing)
        integer(least=0).check("n_retries", self.n_retries)

    @property
    def folder(self) -> Path:
        """The folder, which is made only when something is downloaded."""
        home = self.data_home or os.environ.get("SKACCEL_DATA") or "~/skaccel_data"
        return Path(home).expanduser().absolute()

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        """Return some numeric columns of a table such as DEMO_D, indexed by SEQN."""
        path = self.table_path(name)
        is_xport = identify(File(str(path))) is XPORT
        table = read_xpt(path) if is_xport else read_table(path, only={"SEQN", *columns})
        table = table.rename(columns=str.upper)
        if absent := [column for column in ["SEQN", *columns] if column not in table]:
            raise ValueError(f"{path} lacks {', '.join(absent)}, so it is not the CDC's {name}.")
        try:
            values = table[list(columns)].astype(float).set_axis(table["SEQN"].astype(int))
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path} must hold the CDC's numeric codes: {error}.") from None
        if values.index.has_duplicates:
            raise ValueError(f"{path} has SEQN {values.index[values.index.duplicated()][0]} twice.")
        return values.mask(values.abs() < 1e-70, 0.0)  # the zero of a table that pandas converted

    def table_path(self, name: str) -> Path:
        """Return the file of a table."""
        if found := self._find(name, _TABLE_ENDINGS):
            return found
        if name.startswith("PAXMIN"):
            return self._fetch(_LARGE_FILE_HOST, f"pub/NHANES/LargeDataFiles/{name}.xpt", _is_xport)
        stem = f"Nchs/Data/Nhanes/Public/{FIRST_YEARS[name[-1]]}/DataFiles/{name}"
        if name.startswith("PAXRAW"):
            return self._fetch(_TABLE_HOST, f"{stem}.zip", _is_zipped_xport)
        return self._fetch(_TABLE_HOST, f"{stem}.xpt", _is_xport)

    def archive_path(self, seqn: int, suffix: str) -> Path:
        """Return one person's raw archive, or the Parquet file that it was converted to."""
        address = f"pub/pax_{suffix.lower()}/{seqn}.tar.bz2"
        found = self._find(str(seqn), (".parquet", ".tar.bz2"))
        return found or self._fetch(_LARGE_FILE_HOST, address, _is_bzip2)

    def _find(self, stem: str, endings: Sequence[str]) -> Path | None:
        names = (
            case(stem) + ending_case(ending)
            for ending in endings
            for case in (str.upper, str.lower)
            for ending_case in (str.lower, str.upper)
        )
        return next(filter(Path.is_file, map(self.folder.joinpath, names)), None)

    def _fetch(self, host: str, address: str, check: Check) -> Path:
        url = f"{(self.base_url or host).rstrip('/')}/{address}"
        target = self.folder / address.rpartition("/")[2]
        if not self.download_if_missing:
            raise FileNotFoundError(
                f"{target} is missing, and download_if_missing is False. It comes from {url}."
            )
        download(url, target, check, self.n_retries, bool(self.verbose))
        return target


def _is_xport(path: Path) -> str | None:
    with path.open("rb") as file:
        if not file.read(RECORD).startswith(LIBRARY):
            return "is not a SAS XPORT file (a wrong address gives a web page)"
    size = path.stat().st_size
    return "is a cut-off XPORT file" if size % RECORD or size < 11 * RECORD else None


def _is_zipped_xport(path: Path) -> str | None:
    try:
        whole = zipfile.is_zipfile(path) and identify(File(str(path))) is XPORT
    except ValueError:
        whole = False
    return None if whole else "is not a whole zip archive of a SAS XPORT file"


def _is_bzip2(path: Path) -> str | None:
    with path.open("rb") as file:
        magic = file.read(3)
        file.seek(max(0, path.stat().st_size - 11))
        tail = int.from_bytes(file.read())
    # The stream ends in a 48-bit mark, a 32-bit checksum, and up to 7 bits of padding.
    ends = any(tail >> (32 + padding) & (1 << 48) - 1 == _BZIP2_END for padding in range(8))
    return None if magic == b"BZh" and ends else "is not a whole bzip2 archive"
