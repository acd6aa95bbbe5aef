"""Writers of simulated device files, made from the formats' specifications."""

import io
import json
import math
import struct
import tarfile
import warnings
import zipfile

import numpy as np
import pandas as pd

START = pd.Timestamp("2024-03-14 09:00:00")
EPOCH = int(START.timestamp())


def signal(n_samples, seed=0):
    """Samples near 1 g with three decimals, none of them all zero."""
    noise = np.random.default_rng(seed).normal([0.1, -0.2, 0.95], 0.2, (n_samples, 3))
    return np.round(noise, 3)


def timed_table(n_samples=400, rate=80, start=START, seed=0):
    times = start + pd.to_timedelta(np.round(np.arange(n_samples) * 1000 / rate), unit="ms")
    table = pd.DataFrame(signal(n_samples, seed), columns=list("xyz"))
    table.insert(0, "time", times)
    return table


def outcome(read, path, **options):
    """Return what a reader gives, or None for an error that names the file; and if it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = read(path, **options)
        except ValueError as error:
            if str(path) not in str(error):
                raise
            result = None
    assert all(warning.category.__name__ == "DataQualityWarning" for warning in caught)
    return result, bool(caught)


def pack12(counts):
    """Twelve bits a value in the order y, x, z, most significant first."""
    values = (np.asarray(counts)[:, [1, 0, 2]].ravel() & 0xFFF).astype(">u2")
    return np.packbits(np.unpackbits(values.view(np.uint8)).reshape(-1, 16)[:, 4:]).tobytes()


def record(kind, second, payload):
    body = struct.pack("<BBIH", 0x1E, kind, EPOCH + second, len(payload)) + payload
    return body + bytes([~np.bitwise_xor.reduce(np.frombuffer(body, np.uint8)) & 0xFF])


def activity(counts, rate, kind=26, first=0):
    """A record for each second of counts."""
    seconds = np.asarray(counts).reshape(-1, rate, 3)
    seconds = seconds[:, :, [1, 0, 2]] if kind == 27 else seconds
    encode = (lambda second: second.astype("<i2").tobytes()) if kind == 26 else pack12
    return [record(kind, first + i, encode(second)) for i, second in enumerate(seconds)]


def watch_calibration(rate, across=0):
    """Offsets of 10, 20 and 30 counts, and 200, 250 and 400 counts per g."""
    terms = {"offsetX": 10, "offsetY": 20, "offsetZ": 30}
    pairs = {"XX": 20_000, "YY": 25_000, "ZZ": 40_000, "XY": across, "XZ": 0, "YZ": 0}
    terms |= {f"sensitivity{pair}": value for pair, value in pairs.items()}
    terms = {f"{name}_{rate}": value for name, value in terms.items()}
    return terms | {"isCalibrated": False, "calibrationMethod": 2}


def write_gt3x(
    path, content, rate, member="log.bin", compression=zipfile.ZIP_STORED, calibration=None, **facts
):
    facts = {
        "Serial Number": "MOS2E00000001",
        "Firmware": "1.9.2",
        "Sample Rate": rate,
        "Start Date": EPOCH * 10**7 + 621_355_968_000_000_000,
    } | {name.replace("_", " "): value for name, value in facts.items()}
    with zipfile.ZipFile(path, "w", compression, compresslevel=1) as archive:
        archive.writestr(member, content if isinstance(content, bytes) else b"".join(content))
        archive.writestr("info.txt", "".join(f"{k}: {v}\r\n" for k, v in facts.items()))
        if calibration:
            archive.writestr("calibration.json", json.dumps(calibration).encode("utf-8-sig"))
    return path


def cwa_times(times):
    fields = (times.year - 2000, times.month, times.day, times.hour, times.minute, times.second)
    shifts = (26, 22, 17, 12, 6, 0)
    return sum(np.asarray(f, np.int64) << s for f, s in zip(fields, shifts, strict=True))


def cwa_header(session=0, set_up=None):
    header = bytearray(1024)
    header[:4], header[36] = b"MD\xfc\x03", 0x4A
    struct.pack_into("<HI", header, 5, 7, session)
    struct.pack_into("<I", header, 37, 0 if set_up is None else cwa_times(set_up))
    return bytes(header)


def cwa_sectors(
    counts, true_rate=100.0, layout="unpacked", *, rate=100, start=START, session=0, fractions=False
):
    """A row of bytes a sector. Counts are in 1/256 g, or 1/4096 g for an AX6.

    Packed counts beyond ten bits must be multiples of the power of two that brings them within.
    """
    size, code = {"unpacked": (80, 0x32), "packed": (120, 0x30), "AX6": (40, 0x62)}[layout]
    n_sectors = len(counts) // size
    counts = np.asarray(counts[: n_sectors * size], "<i2")
    words = np.zeros((n_sectors, 256), dtype="<u2")
    seconds = np.arange(n_sectors) * size / true_rate
    whole = np.ceil(seconds)
    words[:, 13] = np.rint((whole - seconds) * rate)  # the sample at which the whole second falls
    if fractions:
        whole, ticks = np.divmod(np.rint(seconds * 0x8000).astype(np.int64), 0x8000)
        words[:, 2], words[:, 13] = ticks | 0x8000, -(ticks * int(rate) >> 15) & 0xFFFF
    stamps = cwa_times(start + pd.to_timedelta(whole, unit="s"))
    words[:, 0], words[:, 1], words[:, 14] = 0x5841, 508, size
    words[:, 12] = code << 8 | 0x40 | 15 - round(math.log2(3200 / rate))
    for word, values in {3: session, 5: np.arange(n_sectors), 7: stamps}.items():
        words[:, word], words[:, word + 1] = values & 0xFFFF, values >> 16
    if layout == "packed":
        largest = np.abs(counts).max(axis=1, keepdims=True)
        shift = sum((largest >= limit).astype("i2") for limit in (512, 1024, 2048))
        x, y, z = (counts >> shift & 0x3FF).astype("<u4").T
        counts = x | y << 10 | z << 20 | shift[:, 0].astype("<u4") << 30
    elif layout == "AX6":
        words[:, 9], counts = 4 << 13 | 2 << 10, np.hstack([~counts, counts])
    words[:, 15:255] = counts.view("<u2").reshape(-1, 240)
    words[:, 255] = -words.sum(axis=1, dtype=np.int64) & 0xFFFF
    return words.view(np.uint8)


def write_cwa(path, *args, **options):
    with path.open("wb") as file:
        file.writelines([cwa_header(), cwa_sectors(*args, **options)])
    return path


def write_geneactiv(path, counts, rate=100, page_seconds=3.0, notes=b""):
    """Counts are in 1/256 g."""
    pages = np.asarray(counts).reshape(-1, 300, 3)
    gains = "".join(f"{axis} gain:25600\n{axis} offset:0\n" for axis in "xyz")
    lines = (
        "Device Identity\nDevice Unique Serial Code:000007\nDevice Type:GENEActiv\n"
        "Device Model:1.1\nDevice Firmware Version:Ver4\nCalibration Date:\n\n"
        "Device Capabilities\nAccelerometer Range:-8 to 8\n" + "Other:\n" * 8 + "\n"
        f"Configuration Info\nMeasurement Frequency:{rate} Hz\n" + "Other:\n" * 3 + "\n"
        "Trial Info\n" + "Other:\n" * 10 + "\nSubject Info\nSubject Code:007\n" + "Other:\n" * 6
    )
    with path.open("wb") as file:
        file.write(lines.encode() + b"Subject Notes:" + notes + b"\n\n")
        file.write(f"Calibration Data\n{gains}Volts:300\nLux:800\n\n".encode())
        file.write(f"Memory Status\nNumber of Pages:{len(pages)}\n\n".encode())
        for number, page in enumerate(pages):
            time = START + pd.Timedelta(seconds=number * page_seconds)
            x, y, z = (page.astype(np.int64) & 0xFFF).T
            words = (x << 36 | y << 24 | z << 12).astype(">u8").view(np.uint8).reshape(-1, 8)
            file.write(
                f"Recorded Data\nDevice Unique Serial Code:000007\nSequence Number:{number}\n"
                f"Page Time:{time:%Y-%m-%d %H:%M:%S}:{time.microsecond // 1000:03}\nUnassigned:\n"
                "Temperature:25.0\nBattery voltage:4.1\nDevice Status:Recording\n"
                f"Measurement Frequency:{rate}\n{words[:, 2:].tobytes().hex().upper()}\n".encode()
            )
    return path


def hour_member(table):
    """The name and bytes of an NHANES member."""
    name = f"{table['time'].iloc[0]:%Y-%m-%d-%H-%M-%S}-000-P0000.sensor.csv"
    header = ["HEADER_TIMESTAMP", "X", "Y", "Z"]
    text = table.to_csv(index=False, header=header)
    return f"GT3XPLUS-AccelerationCalibrated-2x5x0.NEO1G00000001.{name}", text.encode()


def write_tar(path, members, mode="w:bz2"):
    with tarfile.open(path, mode) as archive:
        for name, content in members:
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return path


def ibm_float(value):
    """Eight bytes; a string is a missing code."""
    if isinstance(value, str) or math.isnan(value):
        return (value if isinstance(value, str) else ".").encode().ljust(8, b"\0")
    if value == 0:
        return bytes(8)
    power = -(-math.frexp(value)[1] // 4)
    fraction = int(math.ldexp(abs(value), 56 - 4 * power))
    return bytes([(value < 0) << 7 | power + 64]) + fraction.to_bytes(7)


def _padded(content):
    return content + b" " * (-len(content) % 80)


def xport_header(variables):
    """Variables are (name, is_number, size)."""

    def title(name, digits="0" * 30):
        return _padded(f"HEADER RECORD*******{name:8}HEADER RECORD!!!!!!!{digits}".encode())

    stamp = b"01JAN24:00:00:00"
    entries, offset = b"", 0
    for number, (name, is_number, size) in enumerate(variables, 1):
        entries += struct.pack(">hhhh", 2 - is_number, 0, size, number)
        entries += f"{name:8}{'About ' + name:40}{'':8}".encode() + bytes(8) + b" " * 8 + bytes(4)
        entries += struct.pack(">i", offset) + bytes(52)
        offset += size
    return b"".join(
        [
            title("LIBRARY"),
            b"SAS     SAS     SASLIB  9.4     Linux".ljust(64) + stamp + _padded(stamp),
            title("MEMBER", "000000000000000001600000000140"),
            title("DSCRPTR"),
            b"SAS     TABLE   SASDATA 9.4     Linux".ljust(64) + stamp + _padded(stamp),
            title("NAMESTR", f"000000{len(variables):04}" + "0" * 20),
            _padded(entries),
            title("OBS"),
        ]
    )


def xport_columns(table, sizes=None):
    """The variables of a table, and its rows as an array of bytes."""
    variables, columns = [], []
    for name, column in table.items():
        is_number = not pd.api.types.is_string_dtype(column)
        size = (sizes or {}).get(name, 8)
        codes, values = pd.factorize(column, use_na_sentinel=False)
        cells = [ibm_float(v) if is_number else v.encode().ljust(size) for v in values]
        cells = np.frombuffer(b"".join(cell[:size] for cell in cells), np.uint8)
        columns.append(cells.reshape(-1, size)[codes])
        variables.append((name, is_number, size))
    return variables, np.hstack(columns)


def xport(table, sizes=None):
    variables, rows = xport_columns(table, sizes)
    return xport_header(variables) + _padded(rows.tobytes())


def paxraw(seqn, weekday=4, n_minutes=1500, status=1, seed=0):
    minute = np.arange(n_minutes)
    return pd.DataFrame(
        {
            "SEQN": seqn,
            "PAXSTAT": status,
            "PAXCAL": 1,
            "PAXDAY": (weekday - 1 + minute // 1440) % 7 + 1,
            "PAXN": minute + 1,
            "PAXHOUR": minute // 60 % 24,
            "PAXMINUT": minute % 60,
            "PAXINTEN": np.random.default_rng(seed).poisson(1, n_minutes) * 150,
        }
    )


def paxmin(seqn, weekday=7, first_minute=1200, n_minutes=1800, seed=0):
    rng, minute = np.random.default_rng(seed), np.arange(n_minutes)
    day = (first_minute + minute) // 1440
    axes = {name: rng.poisson(2, n_minutes) / 8 for name in ("PAXMXM", "PAXMYM", "PAXMZM")}
    return pd.DataFrame(
        {
            "SEQN": seqn,
            "PAXDAYM": (day + 1).astype(str),
            "PAXDAYWM": ((weekday - 1 + day) % 7 + 1).astype(str),
            "PAXSSNMP": minute * 4800,
            "PAXTSM": 60,
            "PAXAISMM": 0,
            "PAXMTSM": sum(axes.values()),
            **axes,
            "PAXPREDM": rng.integers(1, 5, n_minutes).astype(str),
            "PAXTRANM": "0",
            "PAXLXSM": 12.5,
            "PAXLXSDM": 1.5,
            "PAXQFM": 0,
            "PAXFLGSM": "",
        }
    )
