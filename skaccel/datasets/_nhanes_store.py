"""Where NHANES files are: in a local folder, or else at the CDC."""

import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from skaccel._core.files import PathLike
from skaccel.base import BOOLEAN, NON_NEGATIVE, NONE, Rule, integer
from skaccel.datasets._download import Downloader, Job, Kind
from skaccel.io._cohort import read_table
from skaccel.io._detect import identify
from skaccel.io._formats.format import File
from skaccel.io._formats.xport import LIBRARY, RECORD, XPORT, read_xpt

FIRST_YEARS = {"C": 2003, "D": 2005, "G": 2011, "H": 2013}
_TABLE_HOST = "https://wwwn.cdc.gov"
_LARGE_FILE_HOST = "https://ftp.cdc.gov"
_TABLE_ENDINGS = (".xpt", ".zip", ".parquet", ".csv", ".csv.xz", ".csv.gz", ".csv.bz2", ".xpt.gz")
N_RETRIES = 3
_OUTAGE_SECONDS = 600
_ARCHIVE_BYTES, _MIMS_BYTES = 150e6, 9e9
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
    outage_seconds: float | None
    n_connections: int = 2

    def __post_init__(self) -> None:
        (_ADDRESS | NONE).check("base_url", self.base_url)
        BOOLEAN.check("download_if_missing", self.download_if_missing)
        integer(least=0).check("n_retries", self.n_retries)
        (NON_NEGATIVE | NONE).check("outage_seconds", self.outage_seconds)
        integer(least=1).check("n_connections", self.n_connections)

    @property
    def folder(self) -> Path:
        """The folder, which is made only when something is downloaded."""
        home = self.data_home or os.environ.get("SKACCEL_DATA") or "~/skaccel_data"
        return Path(home).expanduser().absolute()

    def table(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        """Return some numeric columns of a table such as DEMO_D, indexed by SEQN."""
        [path] = self.table_paths([name])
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

    def table_paths(self, names: Sequence[str]) -> list[Path]:
        """Return the files of some tables."""
        return self._fetch([self._find(n, _TABLE_ENDINGS) or self._table_job(n) for n in names])

    def archive_paths(self, people: Sequence[tuple[int, str]]) -> list[Path]:
        """Return the raw archive of each SEQN and cycle, or the Parquet file made from it."""
        return self._fetch(
            [
                self._find(str(seqn), (".parquet", ".tar.bz2")) or self._archive_job(seqn, suffix)
                for seqn, suffix in people
            ]
        )

    def _table_job(self, name: str) -> Job:
        if name.startswith("PAXMIN"):
            address = f"pub/NHANES/LargeDataFiles/{name}.xpt"
            return self._job(_LARGE_FILE_HOST, address, _XPORT, _MIMS_BYTES)
        stem = f"Nchs/Data/Nhanes/Public/{FIRST_YEARS[name[-1]]}/DataFiles/{name}"
        if name.startswith("PAXRAW"):
            return self._job(_TABLE_HOST, f"{stem}.zip", _ZIPPED_XPORT)
        return self._job(_TABLE_HOST, f"{stem}.xpt", _XPORT)

    def _archive_job(self, seqn: int, suffix: str) -> Job:
        address = f"pub/pax_{suffix.lower()}/{seqn}.tar.bz2"
        return self._job(_LARGE_FILE_HOST, address, _BZIP2, _ARCHIVE_BYTES)

    def _find(self, stem: str, endings: Sequence[str]) -> Path | None:
        names = (
            case(stem) + ending_case(ending)
            for ending in endings
            for case in (str.upper, str.lower)
            for ending_case in (str.lower, str.upper)
        )
        return next(filter(Path.is_file, map(self.folder.joinpath, names)), None)

    def _job(self, host: str, address: str, kind: Kind, usual_bytes: float = 0) -> Job:
        url = f"{(self.base_url or host).rstrip('/')}/{address}"
        return Job(url, self.folder / address.rpartition("/")[2], kind, usual_bytes)

    def _fetch(self, files: list[Path | Job]) -> list[Path]:
        jobs = [file for file in files if isinstance(file, Job)]
        if jobs and not self.download_if_missing:
            raise FileNotFoundError(
                f"{jobs[0].target} is missing, and download_if_missing is False. It comes from "
                f"{jobs[0].url}."
            )
        self._downloader.fetch(jobs)
        return [file.target if isinstance(file, Job) else file for file in files]

    @cached_property
    def _downloader(self) -> Downloader:
        outage = self.outage_seconds
        if outage is None:  # whoever chose a number of retries gets no more than those
            outage = _OUTAGE_SECONDS if self.n_retries == N_RETRIES else 0
        return Downloader(self.n_retries, outage, self.n_connections, bool(self.verbose))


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


_XPORT = Kind(LIBRARY, _is_xport)
_ZIPPED_XPORT = Kind(b"PK", _is_zipped_xport)
_BZIP2 = Kind(b"BZh", _is_bzip2)
